// The live pages' few plots, as plain SVG. The report shares those of quality.
"use strict";

const plots = (() => {
  const margin = { left: 56, right: 14, top: 10, bottom: 42 };
  const height = 280;

  /** @param {string} tag @param {Record<string, string | number>} attributes @param {...(Node | string)} children */
  const shape = (tag, attributes, ...children) => {
    const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
    element.append(...children);
    return element;
  };

  /** @param {string} text */
  const tip = text => shape("title", {}, text);

  /** A plot is drawn at the size at which it is shown, so that its text stays legible on a phone. */
  const room = () => Math.min(760, document.documentElement.clientWidth - 60);

  /** @param {string} label @param {number} width @param {number} tall @param {Node[]} shapes */
  const picture = (label, width, tall, shapes) =>
    shape(
      "svg",
      { role: "img", "aria-label": label, class: "plot", width, viewBox: `0 0 ${width} ${tall}` },
      ...shapes,
    );

  /** About five round numbers in a range. @param {number} low @param {number} high */
  const roundNumbers = (low, high) => {
    const power = 10 ** Math.floor(Math.log10((high - low) / 5));
    const step = power * ([1, 2, 5].find(factor => (high - low) / (factor * power) <= 6) ?? 10);
    const first = Math.ceil(low / step);
    return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, at) => (first + at) * step);
  };

  /** @param {Axis} axis @param {number} start @param {number} end */
  const scaleOf = (axis, start, end) => {
    const [least, most] = [Math.min(...axis.values), Math.max(...axis.values)];
    const slack = 0.04 * (most - least) || 1;
    const [low, high] = [least - slack, most + slack];
    const at = (/** @type {number} */ value) => start + ((end - start) * (value - low)) / (high - low);
    const ticks = (axis.ticks ?? roundNumbers(low, high)).filter(tick => tick >= low && tick <= high);
    return { at, ticks: ticks.map(tick => ({ place: at(tick), text: (axis.text ?? short)(tick) })) };
  };

  /** @param {string} label @param {Axis} across @param {Axis} up @param {(x: Place, y: Place) => Node[]} marks */
  const withAxes = (label, across, up, marks) => {
    const width = room();
    const [right, bottom] = [width - margin.right, height - margin.bottom];
    const [x, y] = [scaleOf(across, margin.left, right), scaleOf(up, bottom, margin.top)];
    return picture(label, width, height, [
      ...y.ticks.flatMap(({ place, text }) => [
        shape("line", { x1: margin.left, x2: right, y1: place, y2: place, class: "grid" }),
        shape("text", { x: margin.left - 6, y: place + 4, "text-anchor": "end" }, text),
      ]),
      ...x.ticks.map(({ place, text }) => shape("text", { x: place, y: bottom + 16, "text-anchor": "middle" }, text)),
      shape("text", { x: (margin.left + right) / 2, y: height - 6, "text-anchor": "middle" }, across.name),
      shape("text", { transform: `translate(11 ${bottom / 2}) rotate(-90)`, "text-anchor": "middle" }, up.name),
      ...marks(x.at, y.at),
    ]);
  };

  /** The log10 odds of being a true hit, as far as a plot shows them. @param {number} nullProbability */
  const evidenceOf = nullProbability => Math.max(-4, Math.min(8, Math.log10((1 - nullProbability) / nullProbability)));

  /** @param {number[]} values @returns {Axis} */
  const evidenceAxis = values => ({
    name: "odds of being real",
    values: [...values, -2, 2],
    ticks: [-4, -2, 0, 2, 4, 6, 8],
    text: power => (power === 0 ? "even" : power > 0 ? `${compact(10 ** power)}:1` : `1:${compact(10 ** -power)}`),
  });

  /** @param {Histogram} bins @param {string} name */
  const histogram = ({ low, width, counts }, name) =>
    withAxes(
      `Histogram of ${name}`,
      { name, values: [low, low + width * counts.length] },
      { name: "values", values: [0, ...counts], text: compact },
      (x, y) =>
        counts.map((count, at) =>
          shape(
            "rect",
            {
              x: x(low + at * width),
              width: x(width) - x(0),
              y: y(count),
              height: y(0) - y(count),
              class: "bin",
            },
            tip(`${whole(count)} from ${short(low + at * width)}`),
          ),
        ),
    );

  /** @param {PlateMaps} plates @param {number} which */
  const heatMap = ({ rows, columns, maps }, which) => {
    const cell = Math.min(26, (room() - 24) / columns);
    const every = Math.ceil(16 / cell);
    /** @param {number} score */
    const colour = score =>
      `color-mix(in srgb, var(${score < 0 ? "--active" : "--signal"}) ${Math.min(100, 20 * Math.abs(score))}%, #f1f2f4)`;
    /** @param {number} count */
    const labelled = count => Array.from({ length: count }, (_, at) => at).filter(at => at % every === 0);
    return picture(`Heat map of plate ${maps[which].name}`, 24 + columns * cell, 18 + rows * cell, [
      ...labelled(columns).map(at =>
        shape("text", { x: 24 + (at + 0.5) * cell, y: 12, "text-anchor": "middle" }, `${at + 1}`),
      ),
      ...labelled(rows).map(at =>
        shape("text", { x: 18, y: 22 + (at + 0.5) * cell, "text-anchor": "end" }, rowName(at)),
      ),
      ...maps[which].scores.flatMap((score, well) => {
        const [row, column] = [Math.floor(well / columns), well % columns];
        return score === null
          ? []
          : [
              shape(
                "rect",
                {
                  x: 24 + column * cell,
                  y: 18 + row * cell,
                  width: cell - 1,
                  height: cell - 1,
                  style: `fill: ${colour(score)}`,
                },
                tip(`${rowName(row)}${column + 1}: ${score}`),
              ),
            ];
      }),
    ]);
  };

  /** @param {ResultPoint[]} points @param {Omit<Axis, "values">} effects @param {(unit: string) => void} open */
  const volcano = (points, effects, open) =>
    withAxes(
      "Effect against evidence. The table above leads to the same units.",
      { ...effects, values: [0, ...points.map(point => point.effect)] },
      evidenceAxis(points.map(point => evidenceOf(point.nullProbability))),
      (x, y) =>
        [...points]
          .sort((a, b) => b.nullProbability - a.nullProbability)
          .map(point => {
            const dot = shape(
              "circle",
              { cx: x(point.effect), cy: y(evidenceOf(point.nullProbability)), r: 4, class: `dot ${point.decision}` },
              tip(point.unit),
            );
            dot.onclick = () => open(point.unit);
            return dot;
          }),
    );

  /** @param {Explanation["evidence"]} points @param {string} round */
  const evidence = (points, round) => {
    const stages = points.map(point => point.stage);
    const odds = points.map(point => evidenceOf(point.nullProbability));
    const ticks = stages.filter((_, at) => at % Math.ceil(stages.length / 8) === 0);
    return withAxes(
      `Evidence after each ${round}`,
      { name: round, values: stages, ticks },
      evidenceAxis(odds),
      (x, y) => [
        shape("polyline", { points: stages.map((stage, at) => `${x(stage)},${y(odds[at])}`).join(" "), class: "path" }),
        ...stages.map((stage, at) => shape("circle", { cx: x(stage), cy: y(odds[at]), r: 4, class: "active" })),
      ],
    );
  };

  /** The colours of Okabe and Ito, which colour-blind readers can tell apart. */
  const groupColours = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];

  /** @param {QualityRow[]} samples */
  const groupsOf = samples => [...new Set(samples.map(sample => sample.group ?? ""))];

  /** @param {string[]} groups @param {string | undefined} group */
  const colourOf = (groups, group) => groupColours[groups.indexOf(group ?? "") % groupColours.length];

  /** The samples on two components, and the key to their groups. @param {QualityRow[]} samples @param {Component[]} axes */
  const components = (samples, axes) => {
    const groups = groupsOf(samples);
    const [across, up] = axes.map(({ places, share }, at) => ({
      name: `component ${at + 1} (${percent(share)})`,
      values: places,
    }));
    const plot = withAxes("Principal components of the samples", across, up, (x, y) =>
      samples.map((sample, at) =>
        shape(
          "circle",
          {
            cx: x(across.values[at]),
            cy: y(up.values[at]),
            r: sample.reason ? 7 : 5,
            fill: colourOf(groups, sample.group),
            class: sample.reason ? "sample odd" : "sample",
          },
          tip(sample.name),
        ),
      ),
    );
    const key = groups.filter(Boolean).flatMap(group => {
      const swatch = make("span", { className: "swatch" });
      swatch.style.background = colourOf(groups, group);
      return [swatch, group];
    });
    return [plot, make("p", { className: "note" }, ...key)];
  };

  /** A heat map, with each group's samples together. @param {QualityRow[]} samples @param {number[][]} apart */
  const distances = (samples, apart) => {
    const [labels, band, longestLabel, mostShown] = [120, 8, 18, 100];
    const groups = groupsOf(samples);
    const step = Math.ceil(samples.length / mostShown);
    const order = groups
      .flatMap(group => samples.flatMap((sample, at) => ((sample.group ?? "") === group ? [at] : [])))
      .filter((at, place) => place % step === 0 || samples[at].reason);
    const cell = Math.min(26, (room() - labels) / order.length);
    const others = order.flatMap(i => order.filter(j => j !== i).map(j => apart[i][j]));
    const [least, most] = [others.reduce((a, b) => Math.min(a, b)), others.reduce((a, b) => Math.max(a, b))];
    /** @param {number} distance */
    const colour = distance =>
      `color-mix(in srgb, var(--active) ${distance ? 15 + (85 * (distance - least)) / (most - least || 1) : 0}%, #f1f2f4)`;
    const side = order.length * cell;
    return picture(
      "Heat map of the distances between samples",
      labels + side,
      band + side,
      order.flatMap((i, row) => {
        const { name, group, reason } = samples[i];
        const top = band + row * cell;
        const label = name.length > longestLabel ? `${name.slice(0, longestLabel - 1)}…` : name;
        return [
          shape("rect", { x: labels + row * cell, width: cell, height: band - 2, fill: colourOf(groups, group) }),
          ...(cell >= 11 || reason
            ? [shape("text", { x: labels - 4, y: top + cell / 2 + 4, "text-anchor": "end" }, label)]
            : []),
          ...order.map((j, column) =>
            shape(
              "rect",
              {
                x: labels + column * cell,
                y: top,
                width: cell,
                height: cell,
                class: "distance",
                style: `fill: ${colour(apart[i][j])}`,
              },
              tip(`${name} and ${samples[j].name}: ${short(apart[i][j])}`),
            ),
          ),
        ];
      }),
    );
  };

  return { histogram, heatMap, volcano, evidence, components, distances };
})();
