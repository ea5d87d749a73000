// The report's maps of plates and of the sky.
"use strict";

const reportMaps = (() => {
  /** @param {PlateMaps} plates */
  const plateMaps = plates => {
    byId("plates").hidden = false;
    const select = /** @type {HTMLSelectElement} */ (byId("plate"));
    const quality = plates.quality;
    fill(
      "plate-note",
      `Stage-1 scores, in standard deviations. A dot marks a signal. ${plates.maps.length < plates.allPlates ? `${whole(plates.maps.length)} of ${whole(plates.allPlates)} plates are shown. ` : ""}`,
      quality.length
        ? `Z′ has a median of ${short(quality[quality.length >> 1].zPrime)}; the lowest is ${short(quality[0].zPrime)} (${quality[0].plate}, stage ${quality[0].stage}).`
        : "Z′ needs two positive and two negative controls.",
    );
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
        byId("plate-map"),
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

  /** @param {DecisionMap} image */
  const decisionMap = image => {
    byId("image").hidden = false;
    fill(
      "sky-note",
      `Orange is signal, blue active and yellow undecided. Pixel (0, 0) is at the lower left.${image.block > 1 ? ` Each dot covers ${image.block} × ${image.block} pixels.` : ""}`,
    );
    const canvas = Object.assign(/** @type {HTMLCanvasElement} */ (byId("sky")), {
      width: image.width,
      height: image.height,
    });
    const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    pen.fillStyle = "#eef0f3";
    pen.fillRect(0, 0, image.width, image.height);
    [...image.cells].forEach((cell, at) => {
      if (cell === "0") return;
      pen.fillStyle = [colours.undecided, colours.active, colours.signal][+cell - 1];
      pen.fillRect(at % image.width, image.height - 1 - Math.floor(at / image.width), 1, 1);
    });
  };

  /** @param {SourceMap} sky */
  const sourceMap = sky => {
    byId("image").hidden = false;
    fill(
      "sky-note",
      "The filtered stack of all passes, with a circle around each source. Pixel (0, 0) is at the lower left. ",
      make("code", {}, "smart results --sources"),
      " lists them. The units in this report are cells of 8 × 8 pixels.",
    );
    const canvas = Object.assign(/** @type {HTMLCanvasElement} */ (byId("sky")), {
      width: sky.width,
      height: sky.height,
    });
    const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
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

  return { plateMaps, decisionMap, sourceMap };
})();
