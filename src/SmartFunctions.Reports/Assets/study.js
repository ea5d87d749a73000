// The charts of a simulation study: both error rates and the cost, for each group of cases.
"use strict";
{
  const { title, points } = /** @type {StudyData} */ (pageData());
  const methods = [...new Set(points.map(point => point.method))];
  /** @type {[string, "fpr" | "mdr" | "ess", ("alpha" | "gamma")?][]} */
  const measures = [
    ["False discoveries (FPR)", "fpr", "alpha"],
    ["Missed signals (MDR)", "mdr", "gamma"],
    ["Measurements per unit (ESS)", "ess"],
  ];
  fill("title", make("h1", {}, title));
  for (const group of new Set(points.map(point => point.group))) {
    const mine = points.filter(point => point.group === group);
    const cases = [...new Set(mine.map(point => point.case))];
    const row = make("div", { className: "pair" });
    byId("groups").append(make("section", {}, make("h2", {}, group), row));
    const charts = measures.map(([name]) =>
      row.appendChild(make("div", {}, make("h3", {}, name))).appendChild(make("div", { className: "chart" })),
    );
    measures.forEach(([, measure, limit], at) =>
      draw(
        charts[at],
        { type: "category", data: cases },
        { scale: !limit },
        methods.map(method => ({
          name: method,
          type: cases.length > 1 ? "line" : "bar",
          data: cases.map(
            label => mine.find(point => point.case === label && point.method === method)?.[measure] ?? null,
          ),
          markLine: limit && method === methods[0] ? limitLine(mine[0][limit], "limit", "#566273") : undefined,
        })),
      ),
    );
  }
}
