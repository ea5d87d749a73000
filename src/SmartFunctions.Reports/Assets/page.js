// Helpers for every page. Text always goes in as text, never as markup.
"use strict";

/** The key that opened this page. It leaves the address, from which it would be copied, bookmarked and logged. */
const openingKey = (() => {
  const address = new URL(location.href);
  const key = address.searchParams.get("code");
  address.searchParams.delete("code");
  if (key !== null) history.replaceState(null, "", address);
  return key;
})();

/** @param {string} id */
function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {Partial<HTMLElementTagNameMap[K]>} properties
 * @param {...(Node | string)} children
 */
function make(tag, properties = {}, ...children) {
  const element = document.createElement(tag);
  Object.assign(element, properties);
  element.append(...children);
  return element;
}

/** @param {string} id @param {...(Node | string)} children */
function fill(id, ...children) {
  byId(id).replaceChildren(...children);
}

/** @param {number} value */
function whole(value) {
  return Math.round(value).toLocaleString("en-US");
}

/** @param {number} count @param {string} noun */
function counted(count, noun) {
  return `${whole(count)} ${noun}${Math.round(count) === 1 ? "" : "s"}`;
}

/** @param {number} share */
function percent(share) {
  return `${+(100 * share).toPrecision(2)}%`;
}

/** @param {number | null | undefined} share */
function signedPercent(share) {
  return typeof share === "number" ? `${share > 0 ? "+" : ""}${+(100 * share).toPrecision(3)}%` : "–";
}

/** @param {number} probability */
function chance(probability) {
  return probability < 1e-4 ? "< 0.01%" : probability > 0.99 ? "> 99%" : percent(probability);
}

/** @param {number} value */
function compact(value) {
  return value.toLocaleString("en-US", { notation: "compact" });
}

/** @param {string} text */
function capital(text) {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** @param {string | undefined} unit */
function effectLabel(unit) {
  return unit ? `effect (${{ reading: "raw reading", "log2 reading": "log2 fold change" }[unit] ?? unit})` : "effect";
}

/** A plate's row, from zero. @param {number} row */
function rowName(row) {
  return (row < 26 ? "" : String.fromCharCode(64 + Math.floor(row / 26))) + String.fromCharCode(65 + (row % 26));
}

/** The address of a live page. @param {Record<string, string>} place */
function addressOf(place) {
  return `ui?${new URLSearchParams(place)}`;
}

/** Rows whose cells carry their headings, which a phone shows beside them. @param {string[]} headings @param {(Node | string)[][]} rows */
function rowsOf(headings, rows) {
  return rows.map(row =>
    make(
      "tr",
      {},
      ...row.map((cell, at) => {
        const element = make("td", {}, ...(cell === "" ? [] : [cell]));
        element.dataset.heading = headings[at];
        return element;
      }),
    ),
  );
}

/** @param {string[]} headings @param {(Node | string)[][]} rows @param {(column: number) => unknown} [sort] */
function tableOf(headings, rows, sort) {
  const head = headings.map((heading, at) =>
    make("th", {}, sort ? make("button", { onclick: () => sort(at) }, heading) : heading),
  );
  return make(
    "table",
    { className: sort ? "sortable" : "" },
    make("thead", {}, make("tr", {}, ...head)),
    make("tbody", {}, ...rowsOf(headings, rows)),
  );
}

/** @param {string[][]} figures Each a figure and its label. */
function tilesOf(figures) {
  return figures.map(([figure, label]) => make("div", { className: "tile" }, make("b", {}, figure), label));
}

/** What an audit has measured, which goes before any expected rate. @param {AuditResult | undefined} audit */
function auditTiles(audit) {
  return !audit
    ? []
    : audit.confirmed === null
      ? [[whole(audit.missed), `measured to be missed, at most ${whole(audit.missedHigh)}`]]
      : [
          [percent(audit.fpr), `measured to be false, at most ${percent(audit.fprHigh)}`],
          [percent(audit.mdr), `measured to be missed, at most ${percent(audit.mdrHigh)}`],
        ];
}

/** @param {number | null | undefined} value */
function short(value) {
  if (typeof value !== "number") return "–";
  return value !== 0 && (Math.abs(value) < 1e-3 || Math.abs(value) >= 1e7)
    ? value.toExponential(1)
    : String(+value.toPrecision(3));
}

/** @param {string} label @param {string} message */
function warningBox(label, message) {
  return make("div", { className: "warning" }, make("b", {}, label), message);
}

/** How each file of a stage was read. @param {StageAccount} account */
function accountOfFiles(account) {
  const { units, rows, examples } = account.sameUnit;
  const such = examples.map(merge => `${merge.unit} (${whole(merge.rows)})`).join(", ");
  return [
    ...account.files.flatMap(file => [
      make(
        "p",
        {},
        make("b", {}, file.file),
        file.skipped
          ? `: not read, because ${file.skipped}.`
          : `: ${whole(file.used)} of ${whole(file.rows)} ${file.counted} used.`,
      ),
      make(
        "ul",
        { className: "account" },
        ...file.leftOut.map(some =>
          make(
            "li",
            {},
            `Left out: ${whole(some.count)} (${some.why})${some.example ? `, such as ${some.example}` : ""}.`,
          ),
        ),
        ...(file.notes ?? []).map(note => make("li", {}, note)),
        ...file.parts.map(part =>
          make(
            "li",
            { className: part.used ? "" : "note" },
            `${part.kind} `,
            make("code", {}, part.name),
            part.used ? `: used ${part.why}.` : `: not used (${part.why}).`,
          ),
        ),
      ),
    ]),
    units
      ? make("p", {}, `Taken as the same unit: ${whole(rows)} rows as ${counted(units, "unit")}, such as ${such}.`)
      : "",
  ];
}

/** @param {Manifest} manifest */
function stateBadge(manifest) {
  return make(
    "span",
    { className: `badge ${manifest.state}` },
    manifest.state !== "collecting"
      ? manifest.state
      : manifest.auditPlan
        ? "collecting an audit"
        : `collecting stage ${manifest.stage}`,
  );
}

/** @returns {unknown} */
function pageData() {
  return JSON.parse(byId("data").textContent ?? "");
}
