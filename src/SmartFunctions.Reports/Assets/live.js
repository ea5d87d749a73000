// Lists, creates and follows experiments through the HTTP API.
"use strict";
{
  const query = new URLSearchParams(location.search);
  const current = query.get("experiment");

  /** An address beside this page, with the key that opened it. @param {string} path @param {Record<string, string>} parameters */
  const address = (path, parameters = {}) => {
    const code = query.get("code");
    return `${path}?${new URLSearchParams(code ? { ...parameters, code } : parameters)}`;
  };

  /** @param {string} path @param {RequestInit} request */
  const call = async (path, request = {}) => {
    const response = await fetch(address(path), { cache: "no-store", ...request });
    const answer = await response.json().catch(() => ({}));
    if (!response.ok) throw new Error(answer.detail ?? `The server answered ${response.status}.`);
    return answer;
  };

  /** Runs what the user asked for, and shows why it failed. @param {() => Promise<void>} action */
  const attempt = action => async (/** @type {Event} */ event) => {
    event.preventDefault();
    fill("problem");
    try {
      await action();
    } catch (error) {
      fill("problem", warningBox("Not done", /** @type {Error} */ (error).message));
    }
  };

  /** Redraws whenever the answer changes. @template T @param {string} path @param {(answer: T) => void} show @param {number} interval */
  const follow = async (path, show, interval) => {
    for (let last = ""; ; await new Promise(resume => setTimeout(resume, interval))) {
      if (document.hidden && last) continue;
      try {
        const answer = await call(path);
        if (last === "failed") fill("problem");
        if (last !== (last = JSON.stringify(answer))) show(answer);
      } catch (error) {
        fill("problem", warningBox("No answer", /** @type {Error} */ (error).message));
        last = "failed";
      }
    }
  };

  const showHome = () => {
    byId("home").hidden = false;
    follow("experiments", (/** @type {Manifest[]} */ manifests) => fill("list", manifests.length === 0 ? "There is no experiment yet." : make("table", {},
      make("tr", {}, ...["Experiment", "State", "Units", "Active", "Signals", "Measurements"].map(name => make("th", {}, name))),
      ...manifests.map(manifest => make("tr", {}, ...[
        make("a", { href: address("ui", { experiment: manifest.experiment }) }, manifest.experiment), stateBadge(manifest),
        ...[manifest.counts.units, manifest.counts.active, manifest.counts.signal, manifest.measurements].map(whole),
      ].map(cell => make("td", {}, cell)))))), 3000);

    const form = /** @type {HTMLFormElement} */ (byId("create"));
    form.onsubmit = attempt(async () => {
      const { id, more, ...settings } = /** @type {Record<string, string>} */ (Object.fromEntries(new FormData(form)));
      await call(`experiments/${encodeURIComponent(id)}`, { method: "PUT", body: JSON.stringify({ ...settings, ...JSON.parse(more.trim() || "{}") }) });
      location.href = address("ui", { experiment: id });
    });
  };

  /** @param {string} id */
  const showExperiment = id => {
    const path = `experiments/${encodeURIComponent(id)}`;
    const frame = /** @type {HTMLIFrameElement} */ (byId("report"));
    const form = /** @type {HTMLFormElement} */ (byId("upload"));
    let [stage, version] = [1, ""];
    /** @type {string[]} */
    let refused = [];
    document.title = `${id} · SmartFunctions`;
    for (const [link, target] of [["all", "ui"], ["download-active", `${path}/active`], ["download-results", `${path}/results`]]) byId(link).setAttribute("href", address(target));
    frame.onload = () => {
      const body = /** @type {Document} */ (frame.contentDocument).body;
      new ResizeObserver(() => frame.style.height = `${body.scrollHeight}px`).observe(body);
    };

    follow(path, (/** @type {Manifest} */ manifest) => {
      const { status } = manifest;
      const collecting = manifest.state === "collecting";
      [stage, refused] = [manifest.stage, status.refused.map(note => note.file.slice(note.file.indexOf("/") + 1))];
      byId("experiment").hidden = frame.hidden = false;
      form.hidden = byId("cancel").hidden = !collecting;
      byId("download-active").hidden = manifest.activeSet.length === 0;
      byId("download-results").hidden = manifest.closedStages === 0;
      fill("stage", collecting ? `Stage ${stage}` : `Ended after ${counted(manifest.closedStages, "stage")}`);
      fill("waiting", `Waiting for ${status.waitingFor}.`);
      fill("notes", ...status.refused.map(note => warningBox("Refused", note.reason)), ...status.ignored.map(note => warningBox("Not used", `${note.file}: ${note.reason}`)),
        status.webhook ? warningBox("Webhook", status.webhook) : "",
        status.report ? warningBox("The report is out of date", status.report) : "");
      if (version !== (version = `${manifest.closedStages}-${manifest.state}`)) frame.contentWindow?.location.replace(address(`${path}/report`));
    }, 1000);

    form.onsubmit = attempt(async () => {
      const stagePath = `${path}/stages/${stage}`;
      /** @param {string} name @param {RequestInit} request */
      const part = (name, request) => call(`${stagePath}/parts/${encodeURIComponent(name)}`, request);
      // The hold keeps the first of several files from closing the stage alone.
      await part("_HOLD", { method: "PUT" });
      for (const name of ["_CLOSE", ...refused.filter(name => !name.includes("/"))]) await part(name, { method: "DELETE" });
      for (const file of /** @type {File[]} */ (new FormData(form).getAll("files"))) await part(file.name, { method: "PUT", body: file });
      await call(`${stagePath}/close`, { method: "POST" });
      form.reset();
    });
    byId("cancel").onclick = attempt(async () => {
      if (confirm("Stop collecting for good? The decisions so far are kept.")) await call(`${path}/cancel`, { method: "POST" });
    });
  };

  if (current) showExperiment(current); else showHome();
}
