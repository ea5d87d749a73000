// An experiment's first page: the next thing to do, where it stands, and its warnings.
"use strict";

const showNextStep = (() => {
  const exportNames = {
    "transfer-list.csv": "the transfer list",
    "pick-list.csv": "the pick list",
    "plate-map.csv": "the new plate map",
  };
  let shown = "";

  /** @param {AuditPlan} plan @param {Words} words */
  const whatAuditAsks = ({ repeats, signals, bestFprHigh, bestMdrHigh, bestMissedHigh }, { hit, value }) =>
    `This is an audit. It measures the error rates, and changes no ${hit}. ` +
    `Take ${counted(repeats, `fresh ${value}`)} of each, at other times or places than before, ` +
    "and add the files below. At best it can show that at most " +
    (signals.units
      ? `${percent(bestFprHigh)} of the ${hit}s are false, and at most ${percent(bestMdrHigh)} were missed. `
      : `${counted(bestMissedHigh, hit)} went unseen. `) +
    `Misses are much harder to bound than false ${hit}s.`;

  /** @param {Context} context @returns {[heading: string, detail: string, actions: HTMLElement[]]} */
  const stepOf = ({ id, path, manifest, settings, words }) => {
    const { unit, round, hit, value, measure } = words;
    const { counts, stage, closedStages, auditPlan, audit } = manifest;
    /** @param {string} label @param {string} route @param {string} name @param {number} rows */
    const download = (label, route, name, rows) =>
      button(`Download ${label}`, () => api.download(id, route, name, rows));
    const hits = make(
      "a",
      { className: "button", href: addressOf({ experiment: id, view: "results", decision: "signal" }) },
      `See the ${hit}s`,
    );
    if (manifest.state !== "collecting") {
      const took = audit ? `${counted(closedStages - 1, round)} and an audit` : counted(closedStages, round);
      const mayAudit = manifest.state === "complete" && !audit && kindOf(settings.input).settings.includes("audit");
      const audits = mayAudit
        ? [button("Measure the error rates", () => correct(`${path}/audit`, { method: "POST" }))]
        : [];
      return [
        `${manifest.state === "complete" ? "Finished" : "Ended"}: ${counted(counts.signal, hit)} among ${counted(counts.units, unit)}`,
        `Nothing more is to be measured. It took ${took}.`,
        closedStages
          ? [hits, download("the results for Excel", "results?format=xlsx", "results.xlsx", counts.units), ...audits]
          : [],
      ];
    }

    if (stage === 1)
      return [
        "Send the first measurements",
        `They should have every ${unit}${manifest.rolling ? " so far" : ", since none can be added later"}.`,
        [],
      ];
    const list = download(`the list of ${unit}s`, "active", "active.csv", counts.active);
    if (manifest.rolling) {
      const news = download(`what is new in ${round} ${closedStages}`, "news", "news.csv", counts.signal);
      return [
        `Send the data for ${round} ${stage}`,
        `${counted(counts.active, unit)} still open. New ones may join.`,
        [news, hits, list],
      ];
    }

    const names = manifest.exports.map(path => path.slice(path.lastIndexOf("/") + 1));
    const exports = [
      ...Object.entries(exportNames).filter(([name]) => names.includes(name)),
      ...names.filter(name => !(name in exportNames)).map(name => [name, name]),
    ].map(([name, label]) => download(label, `exports/${name}`, name, counts.units));

    const inAll = manifest.repeats ? `, with ${counted(manifest.repeats, value)} in all` : "";
    return [
      `${measure} ${counts.active === 1 ? "this" : "these"} ${counted(counts.active, unit)}`,
      auditPlan
        ? whatAuditAsks(auditPlan, words)
        : `This is ${round} ${stage} of at most ${settings.maxStages}${inAll}. Then add the files below.`,
      kindOf(settings.input).exportsAreBinding ? exports : [...exports, list],
    ];
  };

  return (/** @type {Context} */ context, /** @type {boolean} */ isClosing) => {
    // Drawing the same step again would take the keyboard's focus from its buttons.
    if (shown === (shown = `${context.manifest.version} ${isClosing}`)) return;
    const [heading, detail, actions] = isClosing
      ? [`Working on ${context.words.round} ${context.manifest.stage}…`, "This page moves on by itself.", []]
      : stepOf(context);
    actions[0]?.classList.add("primary");
    byId("stage").tabIndex = -1;
    fill("stage", heading);
    fill("waiting", detail);
    fill("actions", ...actions);
  };
})();

/** The buttons that apply a remedy to an experiment that runs. @param {Context} context @param {Remedy} remedy */
function remedyButtons({ id, path, manifest, settings, words }, remedy) {
  /** @param {string} label @param {Record<string, string>} place */
  const link = (label, place) =>
    make("a", { className: "button", href: addressOf({ experiment: id, ...place }) }, label);
  const rerun = async () => {
    const as = await freeName(id);
    if (!confirm(`This starts ${as} on the files of ${words.round} 1, with that change. ${id} stays as it is.`)) return;
    await api.call(`${path}/rerun`, { method: "POST", body: JSON.stringify(remedy.settings) }, { as });
    location.assign(addressOf({ experiment: as }));
  };
  const oneMore = () =>
    api.call(path, { method: "PATCH", body: JSON.stringify({ maxStages: +settings.maxStages + 1 }) });
  const lacksOnlyRounds =
    !settings.budget && !manifest.rolling && manifest.state !== "cancelled" && !manifest.auditPlan;
  return remedy.label
    ? [button(`${remedy.label} in a new run`, rerun)]
    : remedy.kind === "undo"
      ? [link(`Take back a ${words.round}`, { view: "manage" })]
      : remedy.kind === "undecided"
        ? [link("See them", { view: "results", decision: "undecided" })]
        : [
            ...(lacksOnlyRounds ? [button(`Allow one more ${words.round}`, oneMore)] : []),
            link("Change the limits", { view: "manage" }),
          ];
}

/** @param {Context} context */
async function showNext(context) {
  const {
    manifest,
    words: { hit, unit, value },
  } = context;
  const { status, counts, expected } = manifest;
  fill(
    "notes",
    status.held ? warningBox("Held", status.held) : "",
    status.overdue ? warningBox("Overdue", `It was due at ${new Date(status.overdue).toLocaleString()}.`) : "",
    status.state === "pending" ? warningBox("A sender has not finished", `Waiting for ${status.waitingFor}.`) : "",
    status.tables ? warningBox("The results could not be written to storage", status.tables) : "",
    ...[...new Set(status.refused.map(note => note.reason))].map(reason => warningBox("Refused", reason)),
    ...status.ignored.map(note => warningBox("Not used", `${note.file}: ${note.reason}`)),
    status.failing
      ? warningBox(`Failed ${counted(status.failing.failures, "time")} in a row`, status.failing.cause)
      : "",
    status.webhook ? warningBox("Webhook", status.webhook) : "",
    status.report ? warningBox("The report is out of date", status.report) : "",
  );
  fill(
    "tiles",
    ...(manifest.closedStages === 0
      ? []
      : tilesOf([
          [whole(counts.signal), `${hit}s among ${counted(counts.units, unit)}`],
          ...auditTiles(manifest.audit),
          [
            percent(expected.fpr),
            `of them expected to be false${manifest.expectedIsTrusted ? "" : ", but see the warnings"}`,
          ],
          [whole(counts.units - counts.signal - counts.null), "not decided"],
          [whole(manifest.measurements), `${value}s used`],
        ])),
  );
  fill("checked", manifest.checked ?? "");
  if (context.isNew) fill("warnings", ...adviceBoxes(manifest.warnings, remedy => remedyButtons(context, remedy)));
  byId("cautions").hidden = !byId("warnings").firstChild;
  if (manifest.state === "collecting") return showOpenFiles(context);
  byId("sending").hidden = true;
  showNextStep(context, false);
}
