// The sections that a kind of input adds to the report, and the pictures that they may have.
"use strict";

const reportSections = (() => {
  /** @param {HTMLElement} section @param {{width: number, height: number}} size @param {string} ariaLabel */
  const penOf = (section, { width, height }, ariaLabel) => {
    const canvas = make("canvas", { id: "sky", role: "img", ariaLabel, width, height });
    section.append(canvas);
    return /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  };

  /** @param {HTMLElement} section @param {PlateMaps} plates */
  const plateMaps = (section, plates) => {
    const select = make("select", { id: "plate", ariaLabel: "Plate" });
    const chart = make("div", { id: "plate-map", className: "chart" });
    const quality = plates.quality;
    const note = make(
      "p",
      { className: "note" },
      plates.maps.length < plates.allPlates
        ? `${whole(plates.maps.length)} of ${whole(plates.allPlates)} plates are shown. `
        : "",
      quality.length
        ? `Z′ has a median of ${short(quality[quality.length >> 1].zPrime)}; the lowest is ${short(quality[0].zPrime)} (${quality[0].plate}, stage ${quality[0].stage}).`
        : "Z′ needs two positive and two negative controls.",
    );
    chart.style.height = "400px";
    section.append(note, make("div", { className: "tools" }, select), chart);
    select.append(
      ...plates.maps.map(map => {
        const zPrime = quality.find(plate => plate.stage === 1 && plate.plate === map.name)?.zPrime;
        return make(
          "option",
          {},
          `Plate ${map.name}: ${counted(map.signals.length, "signal")}${zPrime === undefined ? "" : `, Z′ ${short(zPrime)}`}`,
        );
      }),
    );
    /** @param {number} well */
    const place = well => [well % plates.columns, Math.floor(well / plates.columns)];
    const show = () => {
      const map = plates.maps[select.selectedIndex];
      draw(
        chart,
        { type: "category", data: Array.from({ length: plates.columns }, (_, column) => column + 1) },
        { type: "category", inverse: true, data: Array.from({ length: plates.rows }, (_, row) => rowName(row)) },
        [
          {
            type: "heatmap",
            data: map.scores.flatMap((score, well) => (score === null ? [] : [[...place(well), score]])),
            itemStyle: { borderColor: "#fff", borderWidth: 1 },
          },
          {
            type: "scatter",
            silent: true,
            data: map.signals.map(place),
            symbolSize: 7,
            itemStyle: { color: "#111", borderColor: "#fff", opacity: 1 },
          },
        ],
        {
          grid: { left: 30, right: 8, top: 8, bottom: 70 },
          tooltip: {
            renderMode: "richText",
            formatter: (/** @type {{value: number[]}} */ cell) =>
              `${rowName(cell.value[1])}${cell.value[0] + 1}: ${cell.value[2]}`,
          },
          visualMap: {
            min: -5,
            max: 5,
            seriesIndex: 0,
            orient: "horizontal",
            left: "center",
            bottom: 0,
            text: ["+5", "−5"],
            inRange: { color: [colours.active, "#f4f4f4", colours.signal] },
          },
        },
      );
    };
    select.onchange = show;
    show();
  };

  /** @param {HTMLElement} section @param {DecisionMap} image */
  const decisionMap = (section, image) => {
    const pen = penOf(section, image, "Decision for each pixel");
    pen.fillStyle = "#eef0f3";
    pen.fillRect(0, 0, image.width, image.height);
    [...image.cells].forEach((cell, at) => {
      if (cell === "0") return;
      pen.fillStyle = [colours.undecided, colours.active, colours.signal][+cell - 1];
      pen.fillRect(at % image.width, image.height - 1 - Math.floor(at / image.width), 1, 1);
    });
  };

  /** @param {HTMLElement} section @param {SourceMap} sky */
  const sourceMap = (section, sky) => {
    const pen = penOf(section, sky, "The stack of passes, and its sources");
    [...sky.heights].forEach((digit, at) => {
      pen.fillStyle = `hsl(220 15% ${8 + 10 * +digit}%)`;
      pen.fillRect(at % sky.width, sky.height - 1 - Math.floor(at / sky.width), 1, 1);
    });
    pen.strokeStyle = "#ff9b57";
    for (const [x, y] of sky.sources) {
      pen.beginPath();
      pen.arc((x + 0.5) / sky.block, sky.height - (y + 0.5) / sky.block, 5, 0, 2 * Math.PI);
      pen.stroke();
    }
  };

  /** @type {Record<string, (section: HTMLElement, data: any) => void>} */
  const drawings = { plates: plateMaps, decisions: decisionMap, sources: sourceMap };

  return (/** @type {ReportSection[]} */ sections) => {
    for (const { title, note, drawing, data } of sections) {
      const section = make("div", {}, make("h3", {}, title), make("p", { className: "note" }, note));
      byId("sections").append(section);
      if (drawing) drawings[drawing](section, data);
    }
  };
})();
