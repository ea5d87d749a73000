// How a stage's samples, plates or passes compare with their peers. The report and the live pages both show this.
"use strict";

const qualityOf = (() => {
  /** A longer table starts folded, unless one of its rows is odd. */
  const mostOpenRows = 24;

  /** Power iterations. Where two axes are so alike that these do not part them, either serves. */
  const rounds = 200;

  /** @param {number[]} a @param {number[]} b */
  const dot = (a, b) => a.reduce((sum, value, at) => sum + value * b[at], 0);

  /**
   * Classical scaling (Torgerson 1952; Gower 1966): the first two principal components, from the distances alone.
   * @param {number[][]} distances @returns {Component[]}
   */
  const componentsOf = distances => {
    const count = distances.length;
    const squares = distances.map(row => row.map(distance => distance ** 2));
    const means = squares.map(row => row.reduce((sum, square) => sum + square, 0) / count);
    const grand = means.reduce((sum, mean) => sum + mean, 0) / count;
    let products = squares.map((row, i) => row.map((square, j) => (means[i] + means[j] - grand - square) / 2));
    const total = products.reduce((sum, row, at) => sum + row[at], 0);
    return [1, 2].map(() => {
      let axis = products.map((_, at) => Math.sin(1 + at * at));
      for (let round = 0; round < rounds; round++) {
        const next = products.map(row => dot(row, axis));
        const length = Math.hypot(...next) || 1;
        axis = next.map(value => value / length);
      }
      const variance = Math.max(
        0,
        dot(
          axis,
          products.map(row => dot(row, axis)),
        ),
      );
      products = products.map((row, i) => row.map((product, j) => product - variance * axis[i] * axis[j]));
      return { places: axis.map(value => value * Math.sqrt(variance)), share: total ? variance / total : 0 };
    });
  };

  /** @param {string} name A figure's name, such as maskedShare. */
  const headingOf = name => capital(name.replace(/(?<=[a-z0-9])[A-Z]/g, letter => ` ${letter.toLowerCase()}`));

  /** @param {number | null | undefined} figure */
  const textOf = figure => (typeof figure === "number" && Math.abs(figure) >= 1000 ? whole(figure) : short(figure));

  /** @param {QualityRow[]} rows */
  const table = rows => {
    const figures = [...new Set(rows.flatMap(row => Object.keys(row.figures)))];
    const hasGroups = rows.some(row => row.group);
    return tableOf(
      ["Name", ...(hasGroups ? ["Group"] : []), ...figures.map(headingOf), "Odd"],
      rows.map(row => [
        row.name,
        ...(hasGroups ? [row.group ?? ""] : []),
        ...figures.map(figure => textOf(row.figures[figure])),
        row.reason ? make("b", {}, "yes") : "",
      ]),
    );
  };

  /** @param {QualityRow[]} rows */
  const pictures = rows => {
    const distances = rows.map(row => row.distances ?? []);
    if (rows.length < 3 || distances.some(row => row.length !== rows.length)) return [];
    return [
      make(
        "p",
        { className: "note" },
        "Principal components. A sample should lie near its group. A ring marks an odd one.",
      ),
      ...plots.components(rows, componentsOf(distances)),
      make("p", { className: "note" }, "Distances between the samples, in log2 units. Darker is farther apart."),
      plots.distances(rows, distances),
    ];
  };

  /** Nothing for a stage that compared nothing. @param {QualityRow[] | undefined} rows @param {number} [compared] */
  return (rows, compared = rows?.length ?? 0) => {
    if (!rows?.length) return "";
    const odd = rows.filter(row => row.reason);
    return make(
      "div",
      { className: "quality" },
      make("p", {}, `${whole(compared)} compared with their peers, ${odd.length ? whole(odd.length) : "none"} odd.`),
      ...odd.map(row => warningBox(row.name, capital(row.reason ?? ""))),
      make(
        "details",
        { open: rows.length <= mostOpenRows || odd.length > 0 },
        make("summary", {}, compared > rows.length ? `The figures of ${whole(rows.length)} of them` : "Their figures"),
        make("div", { className: "wide", tabIndex: 0 }, table(rows)),
      ),
      ...pictures(rows),
    );
  };
})();
