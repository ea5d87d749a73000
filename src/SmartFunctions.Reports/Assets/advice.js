// What each warning means for the list of hits, and its remedy where a button can apply it.
"use strict";

/** @type {[codes: string, title: string, meaning: string, remedy?: Remedy][]} */
const advice = [
  [
    "edge-effects",
    "The plates' edges read differently",
    "Compounds in the outer wells can look like hits because of their place, and true hits there can be hidden.",
    { label: "Remove the edge effects", settings: { bScore: "true" } },
  ],
  [
    "odd-sample",
    "A sample is much noisier than the others",
    "It was given less weight, so the results allow for that. If you know that it failed, leave it out.",
  ],
  [
    "odd-plate",
    "Some plates are unlike the others",
    "The results allow for that. Look at those plates before you follow up their hits.",
  ],
  [
    "wrong-direction",
    "Most effects go the other way",
    "Effects on that side are never listed, so the list may lack most of the true hits.",
    { label: "Look in both directions", settings: { direction: "both" } },
  ],
  [
    "undecided misses-ahead",
    "The limits leave some units undecided",
    "The hits that are listed stand, but more true ones are missing from the list than you allowed.",
    { kind: "limits" },
  ],
  [
    "over-budget",
    "More was measured than the budget allows",
    "The list is sound, but less is left for the coming rounds.",
    { kind: "limits" },
  ],
  [
    "forced-stage",
    "A round was accepted that looks like a mistake",
    "If it was one, any decision since then may be wrong.",
    { kind: "undo" },
  ],
  [
    "poor-fit noise-not-learned",
    "The model does not describe these data well",
    "The order of the list is still useful, but more hits may be false, or missed, than stated.",
  ],
  [
    "persistent-errors",
    "Errors carry over from round to round",
    "A unit can look like a hit for several rounds by chance. So hits need values from much later, and take longer to come.",
  ],
  [
    "lasting-errors",
    "Some hits may be errors that outlast the screen",
    "Far more of the list may be false than stated. Measure the error rates with values from a much later time.",
  ],
  [
    "null-in-doubt",
    "It is unclear what an inactive unit reads",
    "Hits are measured against that level, so the whole list may be too long or too short. Negative controls would settle it.",
  ],
  ["few-units", "There are few units to learn from", "The stated shares of false and missed hits have wide ranges."],
  [
    "small-effects",
    "Many units have small effects",
    "The hits are the strongest of an unbroken range. Units just outside the list are not inactive, only weaker.",
  ],
  [
    "limit-exceeded",
    "Later rounds cast doubt on early decisions",
    "Confirm the hits whose chance of being false is now high.",
  ],
  ["extreme-values", "Some values are wildly out", "They may be slips, and their units may be false hits."],
  [
    "contradicted fading",
    "Some effects have changed since they were decided",
    "Look up the units that are named before you act on them.",
  ],
  [
    "controls-disagree",
    "The negative controls suggest more false hits",
    "Trust the controls, and confirm the weaker hits.",
  ],
  [
    "audit-disagrees",
    "The audit found more errors than were expected",
    "Go by the measured shares of false and missed hits, and confirm each hit before you act on it.",
  ],
  [
    "audit-incomplete",
    "The audit did not get all its values",
    "Its measured shares rest on the rest, and their upper ends are higher.",
  ],
  [
    "audit-in-doubt",
    "The audit's values may mislead it",
    "The list is not affected, but the measured shares of false and missed hits may be off.",
  ],
  ["no-audit", "The audit could not start", "The list is not affected, but its error rates have not been measured."],
  [
    "controls-too-few controls-unlike-samples",
    "The negative controls say little",
    "They cannot confirm the stated share of false hits, and true hits may be held back.",
  ],
  [
    "positive-controls-missed",
    "Known hits were not found",
    "True hits are probably missing from the list too. Check the direction in which a hit reads.",
  ],
  [
    "few-controls",
    "Some plates have few negative controls",
    "One odd control shifts its whole plate, so false hits come in groups.",
  ],
  [
    "low-z-prime",
    "The controls overlap on some plates",
    "The assay hardly worked there, so hits from those plates are doubtful, and true ones are missed.",
  ],
  ["saturated-wells", "Some wells are past the reader's range", "They can be hits, but their size is uncertain."],
  [
    "missing-values unseen-units",
    "Some units gave no value",
    "They cannot be hits until they have one, so true hits may be missing.",
  ],
  [
    "odd-ids",
    "Some ids may be mixed up",
    "Different units may have been taken as one, or one as several. Check the ids of your hits.",
  ],
  [
    "unasked-rows late-file file-set-aside stage-closed",
    "Some data were not used",
    "The list rests on the rest. If these were meant to count, check their ids and their round.",
  ],
  ["duplicate-file", "A file came twice", "It counts once, and the list is not affected."],
  [
    "sample-ratio-mismatch",
    "The arms are not of the planned sizes",
    "Users may not have been assigned by chance, so wins and harms in those tests may be false.",
  ],
  [
    "no-sky",
    "An image shows too little empty sky",
    "It was levelled as the one before it. If the sky has changed since, detections may be false.",
  ],
  [
    "odd-pass",
    "A pass is unlike the others",
    "It was scaled, weighted or masked as the message says. If that is not what happened to it, leave it out.",
  ],
  [
    "not-replicates",
    "Doses or times were taken as replicates",
    "An effect at one dose or time is averaged away, so true hits may be missing.",
  ],
  ["no-coordinates stale-report", "An output needs your attention", "The list of hits is not affected."],
];

/** @param {Warning} warning */
function adviceOn(warning) {
  const [, title, meaning, remedy] = advice.find(([codes]) => codes.split(" ").includes(warning.code)) ?? [
    "",
    warning.code,
    warning.message,
  ];
  return { title, meaning, remedy };
}

/** A box for each piece of advice. @param {Warning[]} warnings @param {(remedy: Remedy) => HTMLElement[]} buttonsFor */
function adviceBoxes(warnings, buttonsFor = () => []) {
  const titles = [...new Set(warnings.map(warning => adviceOn(warning).title))];
  return titles.map(title => {
    const own = warnings.filter(warning => adviceOn(warning).title === title);
    const { meaning, remedy } = adviceOn(own[0]);
    const buttons = remedy ? buttonsFor(remedy) : [];
    return make(
      "div",
      { className: "warning" },
      make("b", {}, title),
      make("p", {}, meaning),
      ...own.map(warning => make("p", { className: "note" }, warning.message, " ", make("code", {}, warning.code))),
      buttons.length ? make("div", { className: "tools" }, ...buttons) : "",
    );
  });
}
