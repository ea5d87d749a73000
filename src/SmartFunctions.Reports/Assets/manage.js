// Changing an experiment's limits, and the actions that take something back.
"use strict";

/** @param {Context} context */
async function showManage({ path, manifest, settings, words, isNew }) {
  if (!isNew) return;
  const { closedStages, state, auditPlan } = manifest;
  const limits = ["maxStages", "maxRepeats", "budget", "stageCapacity", "alpha", "gamma"];
  const retirement = /** @type {HTMLFormElement} */ (byId("retire"));
  /** @type {Settings} */
  const changes = {};
  settingsForm("amendable", (key, value) => (changes[key] = value || "none")).show(field => {
    const mayChange =
      kindOf(settings.input).settings.includes(field.key) &&
      field.key !== "input" &&
      (field.isAmendable || closedStages === 0);
    return !mayChange ? undefined : limits.includes(field.key) ? "main" : "more";
  }, settings);
  byId("amend").onsubmit = attempt(async () => {
    const change = /** @type {Change} */ (await api.call(path, { method: "PATCH", body: JSON.stringify(changes) }));
    fill("amended", change.summary);
  });

  fill(
    "undo",
    state === "cancelled"
      ? "Take back the ending"
      : auditPlan
        ? "Take back the audit"
        : `Take back ${words.round} ${closedStages}`,
  );
  byId("undo").hidden = closedStages === 0 && state === "collecting";
  byId("cancel").hidden = state !== "collecting" || Boolean(auditPlan);
  retirement.hidden = closedStages === 0 || byId("cancel").hidden;
  byId("undo").onclick = attempt(() => correct(`${path}/undo`, { method: "POST" }));
  byId("delete").onclick = attempt(async () => {
    if (await correct(path, { method: "DELETE" })) location.assign("ui");
  });
  byId("cancel").onclick = attempt(async () => {
    if (confirm("Stop collecting? The decisions so far are kept."))
      await api.call(`${path}/cancel`, { method: "POST" });
  });
  retirement.onsubmit = attempt(async () => {
    const units = String(new FormData(retirement).get("units"))
      .split(/\r?\n/)
      .filter(line => line.trim());
    if (await correct(`${path}/retire`, { method: "POST", body: JSON.stringify({ units }) })) retirement.reset();
  });
}
