// The look that all charts share.
"use strict";

const colours = { signal: "#c2410c", active: "#1d63c9", parked: "#9dbbe8", undecided: "#e0a100", null: "#aab3bf" };

/**
 * @param {HTMLElement} element
 * @param {object} xAxis
 * @param {object} yAxis
 * @param {object[]} series
 * @param {object} more
 */
function draw(element, xAxis, yAxis, series, more = {}) {
  const known = echarts.getInstanceByDom(element);
  const chart = known ?? echarts.init(element, null, { renderer: "svg" });
  const axis = {
    nameLocation: "middle",
    axisLine: { onZero: false, lineStyle: { color: "#566273" } },
    splitLine: { lineStyle: { color: "#eceff2" } },
  };
  chart.setOption(
    {
      animation: false,
      aria: { enabled: true },
      textStyle: { fontFamily: getComputedStyle(document.body).fontFamily },
      grid: { left: 58, right: 18, top: 40, bottom: 44 },
      legend: { top: 4, type: "scroll", itemWidth: 16, itemHeight: 10 },
      // Rich text is drawn, not parsed as HTML, so an id in a tooltip stays text.
      tooltip: {
        trigger: "axis",
        renderMode: "richText",
        confine: true,
        valueFormatter: (/** @type {unknown} */ value) => (typeof value === "number" ? short(value) : ""),
      },
      xAxis: { ...axis, nameGap: 26, ...xAxis },
      yAxis: { ...axis, nameGap: 44, ...yAxis },
      series,
      ...more,
    },
    true,
  );
  if (!known) new ResizeObserver(() => chart.resize()).observe(element);
}

/** A dashed line at a limit. @param {number} level @param {string} name @param {string} color @param {string} position */
function limitLine(level, name, color, position = "insideStartTop") {
  return {
    silent: true,
    symbol: "none",
    lineStyle: { color, type: "dashed" },
    label: { formatter: name, position, color },
    data: [{ yAxis: level }],
  };
}
