// The report's tables of units, and its links to the live pages.
"use strict";

/** @param {ReportData} data */
function reportTables(data) {
  const { manifest } = data;

  /** Whether the live pages show this report, and so can be linked to. */
  const isLive = window.name === "live";

  /** @param {string} text @param {Record<string, string>} place */
  const liveLink = (text, place) =>
    make("a", { href: addressOf({ experiment: manifest.experiment, ...place }), target: "_top" }, text);

  /** Says where all the units with a decision are listed. @param {"active" | "signal"} decision @param {string} flag */
  const whereAll = (decision, flag = "") =>
    isLive
      ? [liveLink("See them all", { view: "results", decision }), ". "]
      : [make("code", {}, decision === "active" ? "smart active" : `smart results${flag}`), " lists them all. "];

  /** What later values have shown of a unit. @param {ReportUnit} unit */
  const since = unit =>
    unit.contradicted && unit.contradicted >= unit.stage && !manifest.rolling
      ? `contradicted in stage ${unit.contradicted}`
      : [unit.contradicted && `reopened in stage ${unit.contradicted}`, unit.trend].filter(Boolean).join(", ");

  /** A table that can be searched, sorted and downloaded. @param {string} id @param {ReportUnit[]} units @param {number} total */
  const unitTable = (id, units, total) => {
    if (units.length === 0) return;
    const pageRows = 10;
    const labels = Object.keys(units[0].labels ?? {});
    const inLift = units.some(unit => unit.lift);
    /** @param {ReportUnit} unit @param {number} at */
    const lift = (unit, at) => signedPercent(unit.lift?.[at]);
    /** @typedef {[name: string, order: ((unit: ReportUnit) => number | null | undefined) | null, text: (unit: ReportUnit) => string]} Column */
    /** @type {Column[]} */
    const sizes = inLift
      ? [
          ["Lift", unit => unit.lift?.[0], unit => lift(unit, 0)],
          ["95% interval", unit => unit.lift?.[1], unit => `${lift(unit, 1)} to ${lift(unit, 2)}`],
          ["Effect", unit => unit.effect, unit => short(unit.effect)],
        ]
      : [
          [capital(effectLabel(data.effectUnit)), unit => unit.effect, unit => short(unit.effect)],
          ["95% interval", unit => unit.low, unit => `${short(unit.low)} to ${short(unit.high)}`],
        ];
    /** @type {Column[]} */
    const columns = [
      ["Unit", null, unit => unit.id],
      ...labels.map(name => /** @type {Column} */ ([capital(name), null, unit => unit.labels?.[name] ?? ""])),
      ...sizes,
      [
        "P(null)",
        unit => unit.nullProbability,
        unit => (unit.nullProbability < 1e-12 ? "< 1e-12" : short(unit.nullProbability)),
      ],
      ["Measurements", unit => unit.measurements, unit => whole(unit.measurements)],
      ["Stage", unit => unit.stage, unit => whole(unit.stage)],
      .../** @type {Column[]} */ (units.some(since) ? [["Since then", null, since]] : []),
    ];
    const headings = columns.map(([name]) => name);
    const order = [...units];
    const range = make("span", { className: "note" });
    const search = make("input", {
      type: "search",
      placeholder: "Search units",
      ariaLabel: "Search units",
      oninput: () => show(0),
    });
    let page = 0;
    const back = make("button", { onclick: () => show(page - 1) }, "Previous");
    const forward = make("button", { onclick: () => show(page + 1) }, "Next");
    const table = tableOf(headings, [], at => {
      const headers = table.querySelectorAll("th");
      const sign = headers[at].ariaSort === "ascending" ? -1 : 1;
      const [, key, text] = columns[at];
      headers.forEach(
        (header, other) => (header.ariaSort = other !== at ? null : sign > 0 ? "ascending" : "descending"),
      );
      order.sort(
        (a, b) =>
          sign * (key ? (key(a) ?? 0) - (key(b) ?? 0) : text(a).localeCompare(text(b), "en", { numeric: true })),
      );
      show(0);
    });

    /** @param {number} wanted */
    const show = wanted => {
      page = wanted;
      const sought = search.value.trim();
      const shown = order.filter(unit => unit.id.toLowerCase().includes(sought.toLowerCase()));
      const rows = shown.slice(page * pageRows, (page + 1) * pageRows);
      table.tBodies[0].replaceChildren(
        ...rowsOf(
          headings,
          rows.map(unit =>
            columns.map(([, , text], at) => (at === 0 && isLive ? liveLink(unit.id, { unit: unit.id }) : text(unit))),
          ),
        ),
      );
      range.replaceChildren(
        ...(shown.length
          ? [`${whole(page * pageRows + 1)}–${whole(page * pageRows + rows.length)} of ${whole(shown.length)}`]
          : [
              "It is not in this list. ",
              ...(isLive
                ? [liveLink("Search all units", { view: "results", search: sought })]
                : [make("code", {}, "smart explain"), " looks up any unit."]),
            ]),
      );
      [back.disabled, forward.disabled] = [page === 0, (page + 1) * pageRows >= shown.length];
    };

    const download = () => {
      /** @param {string} text */
      const quoted = text => `"${text.replaceAll('"', '""')}"`;
      const lines = order.map(unit =>
        [
          quoted(unit.csvId ?? unit.id),
          unit.stage,
          unit.measurements,
          unit.nullProbability,
          unit.effect,
          unit.low,
          unit.high,
          ...(unit.lift ?? []),
          ...Object.values(unit.labels ?? {}).map(label => quoted(label.replace(/^\s*[=+@-]/, "'$&"))),
        ].join(","),
      );
      const file = new Blob(
        [
          [
            `unit,stage,measurements,null_probability,effect,effect_low,effect_high${inLift ? ",lift,lift_low,lift_high" : ""}${labels.map(name => `,${name}`).join("")}`,
            ...lines,
            "",
          ].join("\n"),
        ],
        { type: "text/csv" },
      );
      make("a", { href: URL.createObjectURL(file), download: `${id}.csv` }).click();
    };

    // The report holds only the strongest units, and its button must not pass those off as all.
    const label =
      units.length < total ? `Download these ${whole(units.length)} of ${whole(total)} as CSV` : "Download CSV";
    fill(
      id,
      make("div", { className: "tools" }, search, make("button", { onclick: download }, label)),
      table,
      make("div", { className: "tools" }, back, forward, range),
      units.length < total
        ? make(
            "p",
            { className: "note" },
            `These are the ${manifest.rolling && id !== "active" ? "latest" : "strongest"} ${whole(units.length)} of ${whole(total)}. `,
            ...whereAll(id === "active" ? "active" : "signal"),
          )
        : "",
    );
    show(0);
  };

  return { whereAll, since, unitTable };
}
