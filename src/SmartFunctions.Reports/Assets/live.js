// Shows the page that the address names. The address holds all that a reload must bring back.
"use strict";
{
  const signIn = /** @type {HTMLFormElement} */ (byId("sign-in"));
  signIn.onsubmit = attempt(async () => sessionStorage.setItem("key", String(new FormData(signIn).get("key"))));

  /** @param {ServedManifest[]} manifests */
  const showList = manifests =>
    fill(
      "list",
      manifests.length === 0
        ? "There is no experiment yet."
        : tableOf(
            ["Experiment", "State", "Units", "To measure", "Hits", "Measurements", "Warnings"],
            manifests.map(({ experiment, counts, status, warnings, measurements }, at) => [
              make("a", { href: addressOf({ experiment }) }, experiment),
              stateBadge(manifests[at]),
              ...[counts.units, counts.active, counts.signal, measurements].map(whole),
              [
                ...new Set(warnings.map(warning => adviceOn(warning).title)),
                status.refused.length && "A file was refused",
                status.held && "Held",
                status.overdue && "Overdue",
                status.failing && "Failing",
              ]
                .filter(Boolean)
                .join("; "),
            ]),
          ),
    );

  /** @param {string} id */
  const showExperiment = id => {
    const path = `experiments/${encodeURIComponent(id)}`;
    const unit = opening.get("unit");
    const views = { next: "Next step", results: "Results", quality: "Quality", report: "Report", manage: "Manage" };
    const view = unit !== null ? "unit" : (Object.keys(views).find(name => name === opening.get("view")) ?? "next");
    document.title = `${unit ?? id} · SmartFunctions`;
    fill(
      "views",
      ...Object.entries(views).map(([name, label]) =>
        make(
          "a",
          { href: addressOf({ experiment: id, view: name }), ariaCurrent: name === view ? "page" : null },
          label,
        ),
      ),
    );
    const lookUp = /** @type {HTMLFormElement} */ (byId("look-up"));
    lookUp.onsubmit = attempt(async () =>
      location.assign(addressOf({ experiment: id, unit: String(new FormData(lookUp).get("unit")).trim() })),
    );

    const show =
      {
        next: showNext,
        results: showResults,
        quality: showQuality,
        report: showReport,
        manage: showManage,
        unit: showUnit,
      }[view] ?? showNext;
    /** @type {Context | undefined} */
    let context;
    api.follow(
      path,
      async (/** @type {ServedManifest} */ manifest) => {
        const isNew = context?.manifest.version !== manifest.version;
        const settings = /** @type {Settings} */ (isNew ? await api.call(`${path}/settings`) : context?.settings);
        context = { id, path, manifest, settings, words: kindOf(settings.input).words, isNew };
        fill("title", make("h1", {}, id), stateBadge(manifest));
        const tab = /** @type {HTMLElement} */ (byId("views").children[Object.keys(views).indexOf("quality")]);
        tab.hidden = !manifest.quality;
        lookUp.hidden = manifest.closedStages === 0;
        byId("experiment").hidden = byId(`view-${view}`).hidden = false;
        await show(context).catch(showProblem);
      },
      manifest => manifest.state !== "collecting",
    );
  };

  /** @param {Context} context */
  const showQuality = async ({ path, manifest, words, isNew }) => {
    if (!isNew) return;
    const select = /** @type {HTMLSelectElement} */ (byId("quality-stage"));
    const stages = Array.from({ length: manifest.quality ? manifest.closedStages : 0 }, (_, at) => `${at + 1}`);
    const show = async () => {
      const stage = select.value;
      const account = /** @type {StageAccount | undefined} */ (
        stage ? await api.call(`${path}/stages/${stage}/account`) : undefined
      );
      if (stage === select.value)
        fill("quality", qualityOf(account?.quality) || "No samples, plates or passes have been compared here.");
    };
    select.replaceChildren(...stages.map(value => make("option", { value }, `${capital(words.round)} ${value}`)));
    select.hidden = stages.length === 0;
    select.value = `${manifest.quality?.odd.at(-1)?.stage ?? stages.length}`;
    select.onchange = () => show().catch(showProblem);
    await show();
  };

  /** @param {Context} context */
  const showReport = async ({ id, path }) => {
    const frame = /** @type {HTMLIFrameElement} */ (byId("report"));
    frame.onload = () => {
      const body = /** @type {Document} */ (frame.contentDocument).body;
      new ResizeObserver(() => (frame.style.height = `${body.scrollHeight}px`)).observe(body);
    };
    const report = await (await api.send(`${path}/report`)).text();
    if (frame.srcdoc !== report) frame.srcdoc = report;
    byId("save-report").onclick = attempt(() => api.download(id, "report", "report.html", 0));
  };

  const experiment = opening.get("experiment");
  if (experiment) {
    showExperiment(experiment);
  } else {
    byId("home").hidden = false;
    api.follow("experiments", showList, () => false);
    showStart().catch(showProblem);
  }
}
