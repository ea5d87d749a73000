// The live pages' calls to the server and to storage. The key stays in this tab, and is sent only in a header.
"use strict";

const api = (() => {
  const { smallBytes, smallUnits } = /** @type {LiveData} */ (pageData());

  // Each poll keeps an instance billed, so the pauses grow while nothing changes.
  const [firstPause, pauseGrowth, longestPause] = [1000, 1.5, 60_000];

  // A blob has up to 50,000 blocks. The later tries span about a quarter of an hour.
  const [blockBytes, firstTries, laterTries] = [8 << 20, 3, 27];

  /** Ends the pause of whatever is being followed. */
  let wake = () => {};
  document.addEventListener("visibilitychange", () => wake());
  if (openingKey) sessionStorage.setItem("key", openingKey);

  /** @param {string} path @param {RequestInit} request @param {Record<string, string>} parameters */
  const send = async (path, request = {}, parameters = {}) => {
    const key = sessionStorage.getItem("key");
    // An experiment's own key has a door of its own.
    const response = await fetch(
      `${key?.startsWith("smk_") ? "keyed/" : ""}${path}${path.includes("?") ? "&" : "?"}${new URLSearchParams(parameters)}`,
      {
        cache: "no-store",
        headers: key ? { "x-functions-key": key } : {},
        ...request,
      },
    );
    byId("sign-in").hidden = response.status !== 401;
    if (response.ok) return response;
    const problem = await response.json().catch(() => ({}));
    if (response.status === 401) throw new Error("The server needs its key.");
    throw new Error(problem.detail ?? `The server answered ${response.status}.`, { cause: response.status });
  };

  /** @param {string} path @param {RequestInit} request @param {Record<string, string>} parameters */
  const call = async (path, request = {}, parameters = {}) => (await send(path, request, parameters)).json();

  /** Another machine's loopback is out of reach. @param {string} url */
  const mayReach = url => {
    const isLocal = (/** @type {string} */ host) => /^(localhost|127\.|\[::1\])/.test(host);
    return isLocal(location.hostname) || !isLocal(new URL(url).hostname);
  };

  /**
   * Writes a file to storage in blocks, or returns false if storage takes not even the first. A request that fails is
   * sent again with a new URL, so an upload outlasts both its URL and a broken connection.
   * @param {string} path @param {File} file
   */
  const uploadBlocks = async (path, file) => {
    let url = "";
    const blocks = /** @type {string[]} */ ([]);

    /** @param {string} query @param {BodyInit} body */
    const put = async (query, body) => {
      for (let tries = 1, pause = firstPause / 4; tries <= (blocks.length ? laterTries : firstTries); tries++) {
        url ||= (await call(`${path}/upload-url`, { method: "POST" }).catch(() => ({}))).url ?? "";
        if (url && !mayReach(url)) return false;
        if (url && (await fetch(`${url}&${query}`, { method: "PUT", body }).catch(() => null))?.ok) return true;
        url = "";
        await new Promise(resume => setTimeout(resume, pause));
        pause = Math.min(pause * pauseGrowth, longestPause);
      }
      if (blocks.length) throw new Error(`The connection broke while ${file.name} was being sent. Send it again.`);
      return false;
    };

    // Two uploads under one name must not take each other's blocks.
    const [batch] = crypto.getRandomValues(new Uint32Array(1));
    for (let start = 0; start < file.size; start += blockBytes) {
      const block = btoa(`${batch}-${blocks.length}`.padStart(16));
      if (!(await put(`comp=block&blockid=${encodeURIComponent(block)}`, file.slice(start, start + blockBytes))))
        return false;
      blocks.push(block);
    }
    const list = blocks.map(block => `<Latest>${block}</Latest>`).join("");
    return put("comp=blocklist", `<?xml version="1.0" encoding="utf-8"?><BlockList>${list}</BlockList>`);
  };

  /** @param {string} path @param {File} file */
  const upload = async (path, file) => {
    if (file.size > smallBytes && (await uploadBlocks(path, file))) return;
    await call(path, { method: "PUT", body: file });
  };

  /**
   * Saves a route's answer, or for many rows the file of that name from storage.
   * @param {string} experiment @param {string} route @param {string} name @param {number} rows
   */
  const download = async (experiment, route, name, rows) => {
    const path = `experiments/${encodeURIComponent(experiment)}`;
    let url = "";
    for (let pause = firstPause / 4; rows > smallUnits && !url; pause = Math.min(pause * pauseGrowth, longestPause)) {
      ({ url } = await call(`${path}/downloads/${name}`, { method: "POST" }));
      if (!url) await new Promise(resume => setTimeout(resume, pause));
    }
    const href = url && mayReach(url) ? url : URL.createObjectURL(await (await send(`${path}/${route}`)).blob());
    make("a", { href, download: `${experiment}-${name}` }).click();
    setTimeout(() => URL.revokeObjectURL(href), longestPause);
  };

  /**
   * Redraws whenever the answer changes. It rests in a hidden tab, and once nothing more will happen by itself.
   * @template T @param {string} path @param {(answer: T) => unknown} show @param {(answer: T) => boolean} isOver
   */
  const follow = async (path, show, isOver) => {
    let last = "";
    let rests = false;
    let isWoken = false;
    for (let pause = firstPause; ; pause = Math.min(pause * pauseGrowth, longestPause)) {
      wake = () => (isWoken = true);
      try {
        if (!document.hidden || !last) {
          const answer = await call(path);
          if (last === "failed") fill("problem");
          if (last !== (last = JSON.stringify(answer))) {
            pause = firstPause;
            await show(answer);
          }
          rests = isOver(answer);
        }
      } catch (error) {
        fill("problem", warningBox("No answer", /** @type {Error} */ (error).message));
        last = "failed";
        rests = !byId("sign-in").hidden;
      }
      isWoken ||= await new Promise(resume => {
        wake = () => resume(true);
        if (!rests && !document.hidden) setTimeout(resume, pause, false);
      });
      if (isWoken) [pause, isWoken] = [firstPause / pauseGrowth, false];
    }
  };

  return { send, call, upload, download, follow, refresh: () => wake() };
})();
