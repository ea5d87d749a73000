// What the live pages share: each field's own words, and the handling of a user's actions.
"use strict";

const opening = new URLSearchParams(location.search);
const { kinds } = /** @type {LiveData} */ (pageData());

/** What the server declares of a kind of input. @param {string} input @returns {FormKind} */
const kindOf = input => kinds[input];

/** @param {Words} words @returns {Record<Decision, string>} */
function decisionNames({ hit }) {
  return { signal: hit, null: `no ${hit}`, active: "to measure again", parked: "waiting", undecided: "undecided" };
}

/** @param {unknown} error */
function showProblem(error) {
  fill("problem", warningBox("Not done", /** @type {Error} */ (error).message));
  byId("problem").scrollIntoView({ block: "nearest" });
}

/** Runs what the user asked for, once at a time, and shows why it failed. @param {() => Promise<unknown>} action */
function attempt(action) {
  let isRunning = false;
  return async (/** @type {Event} */ event) => {
    event.preventDefault();
    if (isRunning) return;
    isRunning = true;
    fill("problem");
    await action().catch(showProblem);
    isRunning = false;
    api.refresh();
  };
}

/** @param {string} label @param {() => Promise<unknown>} action @param {string} className */
function button(label, action, className = "") {
  return make("button", { type: "button", className, onclick: attempt(action) }, label);
}

/**
 * Shows what a correction would change, and makes it only on the manifest that was shown.
 * @param {string} target @param {RequestInit} request
 */
async function correct(target, request) {
  const change = /** @type {Change} */ (await api.call(target, request, { preview: "true" }));
  return confirm(change.summary) && (await api.call(target, request, { version: String(change.version) }));
}

/** Why files would be refused, with a button if the user can settle that. @param {string} refusal @param {string | undefined} accept @param {(settings: Settings) => Promise<unknown>} change */
function refusalBox(refusal, accept, change) {
  const box = warningBox("What is needed", refusal);
  // The refusal of an odd sample, plate or pass gives the whole value of exclude that goes on without it.
  const exclude = accept?.startsWith("odd-") && refusal.match(/.*set exclude to '(.+?)'\.(?: |$)/s)?.[1];
  if (accept)
    box.append(
      make(
        "div",
        { className: "tools" },
        exclude ? button(`Leave out ${exclude}`, () => change({ exclude }), "primary") : "",
        button("It is right as it is", () => change({ accept })),
      ),
    );
  return box;
}

/** That name, or the first with a number after it that no experiment has. @param {string} wanted */
async function freeName(wanted) {
  const taken = new Set(/** @type {Manifest[]} */ (await api.call("experiments")).map(manifest => manifest.experiment));
  let name = wanted;
  for (let number = 2; taken.has(name); number++) name = `${wanted.slice(0, 58)}-${number}`;
  return name;
}
