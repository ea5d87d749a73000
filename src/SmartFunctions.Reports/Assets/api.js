// The live pages' calls to the server and to storage. The key stays in this tab, and is sent only in a header.
"use strict";

const api = (() => {
  const { smallBytes, smallUnits } = /** @type {{ smallBytes: number, smallUnits: number }} */ (pageData());

  // Each poll keeps an instance billed, so the pauses grow while nothing changes.
  const [firstPause, pauseGrowth, longestPause] = [1000, 1.5, 60_000];

  /** Ends the pause of whatever is being followed. */
  let wake = () => {};
  document.addEventListener("visibilitychange", () => wake());
  if (openingKey) sessionStorage.setItem("key", openingKey);

  /** @param {string} path @param {RequestInit} request @param {Record<string, string>} parameters */
  const send = async (path, request = {}, parameters = {}) => {
    const key = sessionStorage.getItem("key");
    const response = await fetch(`${path}?${new URLSearchParams(parameters)}`, {
      cache: "no-store",
      headers: key ? { "x-functions-key": key } : {},
      ...request,
    });
    byId("sign-in").hidden = response.status !== 401;
    if (response.ok) return response;
    const problem = await response.json().catch(() => ({}));
    if (response.status === 401) throw new Error("The server needs its key.");
    throw new Error(problem.detail ?? `The server answered ${response.status}.`);
  };

  /** @param {string} path @param {RequestInit} request @param {Record<string, string>} parameters */
  const call = async (path, request = {}, parameters = {}) => (await send(path, request, parameters)).json();

  /** Another machine's loopback is out of reach. @param {string} url */
  const mayReach = url => {
    const isLocal = (/** @type {string} */ host) => /^(localhost|127\.|\[::1\])/.test(host);
    return isLocal(location.hostname) || !isLocal(new URL(url).hostname);
  };

  /** @param {string} path @param {File} file */
  const upload = async (path, file) => {
    if (file.size > smallBytes) {
      const { url } = await call(`${path}/upload-url`, { method: "POST" }).catch(() => ({}));
      const request = { method: "PUT", body: file, headers: { "x-ms-blob-type": "BlockBlob" } };
      if (url && mayReach(url) && (await fetch(url, request).catch(() => null))?.ok) return;
    }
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
   * @template T @param {string} path @param {(answer: T) => void} show @param {(answer: T) => boolean} isOver
   */
  const follow = async (path, show, isOver) => {
    let last = "";
    let rests = false;
    let isWoken = false;
    for (let pause = firstPause; ; pause = Math.min(pause * pauseGrowth, longestPause)) {
      wake = () => isWoken = true;
      try {
        if (!document.hidden || !last) {
          const answer = await call(path);
          if (last === "failed") fill("problem");
          if (last !== (last = JSON.stringify(answer))) {
            pause = firstPause;
            show(answer);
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
