// The files and answers of an experiment that has not started. They stay in this browser, and outlast a reload.
"use strict";

const drafts = (() => {
  /** @param {IDBRequest} request */
  const done = request =>
    new Promise((resolve, reject) => {
      request.onsuccess = () => resolve(request.result);
      request.onerror = () => reject(request.error);
    });

  /** A browser that keeps nothing costs only the draft after a reload. @param {(store: IDBObjectStore) => IDBRequest} act */
  const inStore = async act => {
    try {
      const request = indexedDB.open("smartfunctions");
      request.onupgradeneeded = () => request.result.createObjectStore("draft");
      const database = /** @type {IDBDatabase} */ (await done(request));
      return await done(act(database.transaction("draft", "readwrite").objectStore("draft")));
    } catch {
      return undefined;
    }
  };

  return {
    /** @returns {Promise<Draft>} */
    load: async () => ({
      given: {},
      name: "",
      ...JSON.parse(sessionStorage.getItem("draft") ?? "{}"),
      files: (await inStore(store => store.get("files"))) ?? [],
    }),
    /** @param {File[]} files */
    saveFiles: files => inStore(store => store.put(files, "files")),
    /** @param {Draft} draft */
    saveAnswers: ({ given, name }) => sessionStorage.setItem("draft", JSON.stringify({ given, name })),
    clear: () => {
      sessionStorage.removeItem("draft");
      return inStore(store => store.clear());
    },
  };
})();
