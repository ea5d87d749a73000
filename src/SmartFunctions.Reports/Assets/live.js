// Lists, creates and follows experiments through the HTTP API.
"use strict";
{
  const { call, follow } = api;
  const current = new URLSearchParams(location.search).get("experiment");

  /** @param {string} experiment */
  const pageOf = experiment => `ui?${new URLSearchParams({ experiment })}`;

  /** Runs what the user asked for, and shows why it failed. @param {() => Promise<void>} action */
  const attempt = action => async (/** @type {Event} */ event) => {
    event.preventDefault();
    fill("problem");
    try {
      await action();
    } catch (error) {
      fill("problem", warningBox("Not done", /** @type {Error} */ (error).message));
    }
    api.refresh();
  };

  const signIn = /** @type {HTMLFormElement} */ (byId("sign-in"));
  signIn.onsubmit = attempt(async () => sessionStorage.setItem("key", String(new FormData(signIn).get("key"))));

  const showHome = () => {
    byId("home").hidden = false;
    follow("experiments", (/** @type {Manifest[]} */ manifests) => fill("list", manifests.length === 0 ? "There is no experiment yet." : make("table", {},
      make("tr", {}, ...["Experiment", "State", "Units", "Active", "Signals", "Measurements", "Warnings"].map(name => make("th", {}, name))),
      ...manifests.map(manifest => make("tr", {}, ...[
        make("a", { href: pageOf(manifest.experiment) }, manifest.experiment), stateBadge(manifest),
        ...[manifest.counts.units, manifest.counts.active, manifest.counts.signal, manifest.measurements].map(whole),
        [...new Set(manifest.warnings.map(warning => warning.code)), ...manifest.status.refused.length ? ["refused file"] : [],
          ...manifest.status.failing ? ["failing"] : []].join(", "),
      ].map(cell => make("td", {}, cell)))))), () => false);

    const form = /** @type {HTMLFormElement} */ (byId("create"));
    form.onsubmit = attempt(async () => {
      const { id, more, ...settings } = /** @type {Record<string, string>} */ (Object.fromEntries(new FormData(form)));
      await call(`experiments/${encodeURIComponent(id)}`, { method: "PUT", body: JSON.stringify({ ...settings, ...JSON.parse(more.trim() || "{}") }) });
      location.href = pageOf(id);
    });
  };

  /** @param {string} id */
  const showExperiment = id => {
    const path = `experiments/${encodeURIComponent(id)}`;
    const frame = /** @type {HTMLIFrameElement} */ (byId("report"));
    const form = /** @type {HTMLFormElement} */ (byId("upload"));
    const amendment = /** @type {HTMLFormElement} */ (byId("amend"));
    const retirement = /** @type {HTMLFormElement} */ (byId("retire"));
    let stage = 1;
    let isRolling = false;
    let version = "";
    /** @type {string[]} */
    let refused = [];
    /** The files that wait for the user to close their stage. @type {string[]} */
    let uploaded = [];
    /** @param {string} name @param {RequestInit} request */
    const part = (name, request) => call(`${path}/stages/${stage}/parts/${encodeURIComponent(name)}`, request);
    /** @param {string} route @param {string} name @param {number} rows */
    const save = (route, name, rows) => attempt(() => api.download(id, route, name, rows));
    const showReport = async () => {
      const wanted = version;
      const report = await (await api.send(`${path}/report`)).text();
      if (wanted === version) frame.srcdoc = report;
    };
    document.title = `${id} · SmartFunctions`;
    frame.onload = () => {
      const body = /** @type {Document} */ (frame.contentDocument).body;
      new ResizeObserver(() => frame.style.height = `${body.scrollHeight}px`).observe(body);
    };

    follow(path, (/** @type {Manifest} */ manifest) => {
      const { status } = manifest;
      const collecting = manifest.state === "collecting";
      if (stage !== manifest.stage || !collecting) byId("review").hidden = true;
      stage = manifest.stage;
      refused = status.refused.map(note => note.file.slice(note.file.indexOf("/") + 1));
      byId("force").hidden = !status.refused.some(note => note.code === "likely-mistake");
      byId("undo").hidden = manifest.closedStages === 0 && collecting;
      fill("exports", ...manifest.exports.map(file => file.slice(file.lastIndexOf("/") + 1)).map(name =>
        make("button", { onclick: save(`exports/${name}`, name, manifest.counts.units) }, `Download ${name}`)));
      byId("download-active").onclick = save("active", "active.csv", manifest.counts.active);
      byId("download-results").onclick = save("results", "results.csv", manifest.counts.units);
      byId("download-news").onclick = save("news", "news.csv", manifest.counts.signal);
      byId("download-news").hidden = !manifest.rolling || manifest.closedStages === 0;
      byId("retiring").hidden = !collecting || manifest.closedStages === 0;
      isRolling = Boolean(manifest.rolling);
      byId("experiment").hidden = frame.hidden = false;
      form.hidden = byId("cancel").hidden = !collecting;
      byId("download-active").hidden = manifest.activeSet.length === 0;
      byId("download-results").hidden = manifest.closedStages === 0;
      fill("stage", collecting ? `Stage ${stage}` : `Ended after ${counted(manifest.closedStages, "stage")}`);
      fill("waiting", `Waiting for ${status.waitingFor}.`);
      fill("notes", ...[...new Set(status.refused.map(note => note.reason))].map(reason => warningBox("Refused", reason)),
        ...status.ignored.map(note => warningBox("Not used", `${note.file}: ${note.reason}`)),
        status.failing ? warningBox(`Failed ${counted(status.failing.failures, "time")} in a row`, status.failing.cause) : "",
        status.webhook ? warningBox("Webhook", status.webhook) : "",
        status.report ? warningBox("The report is out of date", status.report) : "");
      if (version !== (version = `${manifest.version}-${manifest.warnings.length}`)) showReport().catch(() => version = "");
    }, manifest => manifest.state !== "collecting");

    const withdraw = async () => {
      for (const name of [...uploaded.splice(0), "_HOLD"]) await part(name, { method: "DELETE" });
      byId("review").hidden = true;
    };

    /** @param {Record<string, string>} parameters */
    const close = async parameters => {
      await call(`${path}/stages/${stage}/close`, { method: "POST" }, parameters);
      uploaded = [];
      byId("review").hidden = true;
    };

    /** Shows what a correction would change, and makes it only on the manifest that was shown. @param {string} target @param {string} method */
    const correct = async (target, method) => {
      const change = /** @type {Change} */ (await call(target, { method }, { preview: "true" }));
      return confirm(change.summary) && await call(target, { method }, { version: String(change.version) });
    };

    form.onsubmit = attempt(async () => {
      // The hold keeps the files from closing the stage before the user has seen what they cover.
      await part("_HOLD", { method: "PUT" });
      for (const name of ["_CLOSE", "_FORCE", ...refused.filter(name => !name.includes("/"))]) await part(name, { method: "DELETE" });
      try {
        for (const file of /** @type {File[]} */ (new FormData(form).getAll("files"))) {
          await api.upload(`${path}/stages/${stage}/parts/${encodeURIComponent(file.name)}`, file);
          uploaded.push(file.name);
        }
        const { rows, active, covered } = /** @type {Coverage} */ (await call(`${path}/stages/${stage}/coverage`));
        fill("coverage", `The files have ${counted(rows, "row")}`,
          !active ? isRolling ? "." : ". They define the units, and none can be added later."
            : covered === undefined ? `, for ${counted(active, "active unit")}.`
              : `, with a value for ${whole(covered)} of ${counted(active, "active unit")} (${percent(covered / active)}).`);
      } catch (error) {
        await withdraw();
        throw error;
      }
      byId("review").hidden = false;
      form.reset();
    });
    byId("close").onclick = attempt(() => close({}));
    byId("force").onclick = attempt(() => close({ force: "true" }));
    byId("withdraw").onclick = attempt(withdraw);
    byId("undo").onclick = attempt(() => correct(`${path}/undo`, "POST"));
    byId("delete").onclick = attempt(async () => {
      if (await correct(path, "DELETE")) location.href = "ui";
    });
    amendment.onsubmit = attempt(async () => {
      const { more, ...limits } = /** @type {Record<string, string>} */ (Object.fromEntries(new FormData(amendment)));
      const given = Object.fromEntries(Object.entries(limits).filter(([, value]) => value.trim()));
      await call(path, { method: "PATCH", body: JSON.stringify({ ...given, ...JSON.parse(more.trim() || "{}") }) });
      amendment.reset();
    });
    retirement.onsubmit = attempt(async () => {
      const units = String(new FormData(retirement).get("units")).split(/\r?\n/).filter(line => line.trim());
      const request = { method: "POST", body: JSON.stringify({ units }) };
      const change = /** @type {Change} */ (await call(`${path}/retire`, request, { preview: "true" }));
      if (!confirm(change.summary)) return;
      await call(`${path}/retire`, request);
      retirement.reset();
    });
    byId("cancel").onclick = attempt(async () => {
      if (confirm("Stop collecting for good? The decisions so far are kept.")) await call(`${path}/cancel`, { method: "POST" });
    });
  };

  if (current) showExperiment(current); else showHome();
}
