// All the results, which the server filters and sorts, and their plot.
"use strict";

/** @param {Context} context */
async function showResults({ id, path, manifest, words, isNew }) {
  if (!isNew) return;
  const pageRows = 25;
  const names = decisionNames(words);
  const filters = /** @type {HTMLFormElement} */ (byId("filters"));
  const [back, forward] = ["back", "forward"].map(name => /** @type {HTMLButtonElement} */ (byId(name)));
  const query = Object.fromEntries(new URLSearchParams(location.search));
  const { effect } = words;
  const inLift = effect === "lift";
  const size = inLift ? signedPercent : short;
  // The download has every column. These say little at a glance.
  const unshown = [
    "is_signal",
    "effect_unit",
    "effect_low",
    "effect_high",
    "lift_low",
    "lift_high",
    "too_noisy",
    "control_declared",
    "trusted",
    "retired",
    "earlier_decision",
    inLift ? "effect" : "",
  ];

  /** @param {string} unit */
  const pageOf = unit => addressOf({ experiment: id, unit });

  /** @param {ResultPage} page */
  const showRows = ({ columns, rows, effectUnit }) => {
    /** @type {Record<string, string>} */
    const labels = {
      unit: words.unit,
      decision: "result",
      stage: words.round,
      measurements: `${words.value}s`,
      null_probability: "chance it is false",
      effect: effectLabel(effectUnit),
      contradicted: `contradicted in ${words.round}`,
    };
    const first = ["unit", "decision", "outcome", "plate", "well", effect, "null_probability"].filter(name =>
      columns.includes(name),
    );
    const shown = [...new Set([...first, ...columns])].filter(
      name => name === query.sort || (!unshown.includes(name) && rows.some(row => row[columns.indexOf(name)] !== null)),
    );
    /** @param {Record<string, any>} row @param {string} name */
    const cell = (row, name) =>
      name === "unit"
        ? make("a", { href: pageOf(row.unit) }, row.unit)
        : row[name] === null
          ? ""
          : name === "decision"
            ? names[/** @type {Decision} */ (row.decision)]
            : name === "null_probability"
              ? chance(row[name])
              : name === effect
                ? `${size(row[name])} (${size(row[`${name}_low`])} to ${size(row[`${name}_high`])})`
                : Number.isInteger(row[name]) || typeof row[name] === "string"
                  ? `${row[name]}`
                  : short(row[name]);
    const cells = rows
      .map(row => Object.fromEntries(columns.map((name, at) => [name, row[at]])))
      .map(row => shown.map(name => cell(row, name)));
    const sorted = query.sort ?? "null_probability";
    const table = tableOf(
      shown.map(name => capital(labels[name] ?? name)),
      cells,
      async at => {
        await change({ sort: shown[at], descending: `${shown[at] === sorted && query.descending !== "true"}` });
        byId("rows").querySelectorAll("button")[at]?.focus();
      },
    );
    const heading = table.querySelectorAll("th")[shown.indexOf(sorted)];
    heading?.setAttribute("aria-sort", query.descending === "true" ? "descending" : "ascending");
    fill("rows", rows.length ? table : "");
  };

  /** @param {ResultPage} page */
  const showPlot = ({ points, matching, effectUnit }) => {
    fill(
      "volcano-note",
      `Orange is a ${words.hit}, blue is still open, and grey is not one. Click a point to look it up. `,
      points.length < matching
        ? `These are the likeliest, and a sample of the rest: ${whole(points.length)} of ${whole(matching)}.`
        : "",
    );
    const axis = { name: inLift ? "lift" : effectLabel(effectUnit), text: size };
    fill("volcano", points.length ? plots.volcano(points, axis, unit => location.assign(pageOf(unit))) : "");
  };

  let requests = 0;
  const load = async () => {
    const request = ++requests;
    /** @param {Record<string, string>} more @returns {Promise<ResultPage>} */
    const ask = more => api.call(`${path}/units`, {}, { ...query, take: `${pageRows}`, ...more });
    const page = await ask({});
    if (request !== requests) return;
    const skip = +(query.skip ?? 0);
    showRows(page);
    fill(
      "range",
      page.rows.length
        ? `${whole(skip + 1)}–${whole(skip + page.rows.length)} of ${whole(page.matching)}`
        : `No ${words.unit} fits these filters.`,
    );
    [back.disabled, forward.disabled] = [skip === 0, skip + pageRows >= page.matching];
    if (skip === 0 || !byId("volcano").firstChild) showPlot(skip === 0 ? page : await ask({ skip: "0" }));
  };

  /** @param {Record<string, string>} changes */
  const change = async changes => {
    Object.assign(query, { skip: "0" }, changes);
    history.replaceState(null, "", addressOf(Object.fromEntries(Object.entries(query).filter(([, value]) => value))));
    fill("problem");
    await load().catch(showProblem);
  };

  fill("above", `${capital(effect)} at least${inLift ? " (0.02 is 2%)" : ""}`);
  fill("below", `${capital(effect)} at most`);
  filters
    .querySelector("select")
    ?.replaceChildren(
      ...Object.entries({ "": "all", ...names }).map(([value, label]) => make("option", { value }, label)),
    );
  for (const input of /** @type {NodeListOf<HTMLInputElement>} */ (filters.querySelectorAll("[name]")))
    input.value = query[input.name] ?? "";
  filters.onsubmit = filters.onchange = event => {
    event.preventDefault();
    change(/** @type {Record<string, string>} */ (Object.fromEntries(new FormData(filters))));
  };
  back.onclick = () => change({ skip: `${Math.max(0, +query.skip - pageRows)}` });
  forward.onclick = () => change({ skip: `${+(query.skip ?? 0) + pageRows}` });
  fill(
    "downloads",
    ...[
      ["xlsx", "for Excel"],
      ["csv", "as CSV"],
    ].map(([format, label]) =>
      button(`Download all ${label}`, () =>
        api.download(id, `results?format=${format}`, `results.${format}`, manifest.counts.units),
      ),
    ),
  );
  await load();
}
