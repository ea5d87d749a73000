// One unit: why it stands where it does, its values, and its evidence over time.
"use strict";

/** @param {Context} context */
async function showUnit({ id, path, words, isNew }) {
  if (!isNew) return;
  const unit = opening.get("unit") ?? "";
  const found = /** @type {Explanation | undefined} */ (
    await api.call(`${path}/explain`, {}, { unit }).catch(error => {
      if (error.cause !== 400) throw error;
    })
  );
  fill(
    "unit-title",
    make("h2", {}, found?.unit ?? unit),
    found ? make("span", { className: `badge ${found.decision}` }, decisionNames(words)[found.decision]) : "",
  );
  if (!found) {
    const search = make(
      "a",
      { href: addressOf({ experiment: id, view: "results", search: unit }) },
      "Search the results for it",
    );
    fill("unit", make("p", {}, `No ${words.unit} has exactly this id. `, search, "."));
    return;
  }

  const { values, evidence, lift } = found;
  const [size, low, high] = lift
    ? lift.map(signedPercent)
    : [found.effect, found.effectLow, found.effectHigh].map(short);
  const hasWells = values.some(value => value.well);
  const after = new Map(evidence.map(point => [point.stage, chance(point.nullProbability)]));
  fill(
    "unit",
    make("p", { className: "lead", id: "reason" }, found.reason),
    found.effect === undefined
      ? ""
      : make(
          "p",
          {},
          `${capital(lift ? "lift" : effectLabel(found.effectUnit))}: `,
          make("b", {}, size),
          `, with a 95% interval from ${low} to ${high}.`,
        ),
    make("h3", {}, "Its values"),
    tableOf(
      [
        capital(words.round),
        ...(hasWells ? ["Plate", "Well", "Reading", "Standard deviations"] : ["Value"]),
        `Chance it is false, after the ${words.round}`,
      ],
      values.map(value => [
        `${value.stage}`,
        ...(hasWells
          ? [value.plate ?? "", value.well ?? "", `${value.reading === undefined ? "" : +value.reading.toPrecision(6)}`]
          : []),
        short(value.value),
        after.get(value.stage) ?? "",
      ]),
    ),
    make("h3", {}, "Its evidence"),
    evidence.length ? plots.evidence(evidence, words.round) : "",
  );
}
