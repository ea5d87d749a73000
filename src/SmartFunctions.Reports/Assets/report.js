// An experiment's report: one function for each of its five questions.
"use strict";
{
  const data = /** @type {ReportData} */ (pageData());
  const { manifest, stages } = data;
  const { counts, expected } = manifest;
  const { whereAll, since, unitTable } = reportTables(data);

  const stageAxis = { type: "category", name: "stage", data: stages.map(stage => stage.stage) };
  const countLabels = { formatter: compact };
  /** @param {string} time */
  const moment = time => `${new Date(time).toISOString().slice(0, 16).replace("T", " ")} UTC`;

  /** The upper end of a rate's range. Experiments of formats 1 and 2 have none. @param {number | undefined} high */
  const atMost = high => (typeof high === "number" && high > 0 && high < 1 ? `, at most ${percent(high)}` : "");

  /** Draws one unit's effect in each of its stages. Those that have changed are offered first. */
  const effectsOverTime = () => {
    /** @param {ReportUnit} unit */
    const hasChanged = unit => +Boolean(unit.contradicted || unit.trend === "fading" || unit.trend === "growing");
    const units = [...data.signals, ...data.active]
      .filter(unit => (unit.overTime?.length ?? 0) > 1)
      .sort((a, b) => hasChanged(b) - hasChanged(a));
    if (units.length === 0) return;
    byId("over-time").hidden = false;
    const select = /** @type {HTMLSelectElement} */ (byId("over-time-unit"));
    select.append(...units.map(unit => make("option", {}, since(unit) ? `${unit.id} (${since(unit)})` : unit.id)));
    const show = () => {
      const unit = units[select.selectedIndex];
      const points = unit.overTime ?? [];
      const overall = unit.lift ? unit.lift[0] : unit.effect;
      /** @param {string} name @param {number} at */
      const end = (name, at) => ({
        name,
        type: "line",
        color: colours.null,
        showSymbol: false,
        lineStyle: { type: "dotted" },
        data: points.map(point => [point[0], point[at]]),
      });
      draw(
        byId("over-time-chart"),
        { name: "stage", minInterval: 1, min: "dataMin", max: "dataMax" },
        unit.lift
          ? {
              name: "lift",
              axisLabel: { formatter: (/** @type {number} */ share) => `${+(100 * share).toPrecision(3)}%` },
            }
          : { name: "effect", axisLabel: countLabels },
        [
          {
            name: "each stage alone",
            type: "line",
            color: colours.signal,
            data: points.map(point => point.slice(0, 2)),
            markLine: limitLine(0, "", colours.null),
          },
          {
            name: "estimate",
            type: "line",
            color: colours.active,
            showSymbol: false,
            data: typeof overall === "number" ? points.map(point => [point[0], overall]) : [],
          },
          end("95% interval", 2),
          end("95% interval", 3),
        ],
      );
    };
    select.onchange = show;
    show();
  };

  const whatWasFound = () => {
    const open = counts.units - counts.signal - counts.null - counts.undecided;
    fill(
      "found",
      counts.signal
        ? `${counted(counts.signal, "signal")} among ${counted(counts.units, "unit")}`
        : `No signal ${counts.null === counts.units ? "was found" : "is declared"} among ${counted(counts.units, "unit")}`,
      open && manifest.state === "collecting" ? " so far. " : ". ",
      `Declared null: ${whole(counts.null)}. `,
      open ? `Still open: ${whole(open)}. ` : "",
      counts.undecided ? `Retired, or left undecided by a limit: ${whole(counts.undecided)}.` : "",
      open && !counts.signal && data.fixedRepeats && manifest.model
        ? `The model expects about ${counted(manifest.model.pi * counts.units, "signal")} among them, which repeats must confirm.`
        : "",
    );
    if (manifest.rolling) {
      const news = data.signals.filter(unit => unit.stage === manifest.closedStages).length;
      const reopened = data.active.filter(unit => unit.contradicted === manifest.closedStages).length;
      byId("found").append(
        ` Stage ${manifest.closedStages} declared ${news === data.signals.length && counts.signal > news ? "at least " : ""}${counted(news, "signal")}${reopened ? `, and reopened ${counted(reopened, "unit")}` : ""}. `,
        ...whereAll("signal", " --new"),
      );
    }
    const unshown = counts.signal - data.signals.length;
    for (const [id, outcome] of [
      ["harms", "harm"],
      ["wins", "win"],
      ["signals", ""],
    ]) {
      const units = data.signals.filter(unit => (unit.outcome ?? "") === outcome);
      unitTable(id, units, units.length + unshown);
      if (units.length && data.signals.some(unit => unit.outcome))
        byId(id).prepend(make("h3", {}, counted(units.length, outcome || "other change")));
    }
    effectsOverTime();
    reportSections(data.sections);
  };

  /** @param {ControlResults} controls */
  const whatControlsShow = ({ negative, positive, fpr, fprHigh }) => {
    byId("controls").hidden = false;
    fill(
      "controls",
      make("b", {}, "The controls check this without the model. "),
      negative.units
        ? `${whole(negative.declared)} of ${counted(negative.units, "negative control")} would be declared signals. `
        : "",
      negative.units && counts.signal
        ? `That implies that ${percent(fpr ?? 0)} of the signals are false${atMost(fprHigh)}. `
        : "",
      positive.units ? `${whole(positive.declared)} of ${counted(positive.units, "positive control")} are found.` : "",
    );
  };

  /** @param {AuditResult} audit */
  const whatAuditShows = ({ agrees }) => {
    byId("audit").hidden = false;
    fill(
      "audit",
      make(
        "b",
        {},
        `An audit has measured this without the model, and ${agrees ? "does not contradict" : "contradicts"} it. `,
      ),
      data.audit ?? "",
    );
  };

  const howSure = () => {
    fill("checked", manifest.checked ?? "");
    fill(
      "sure",
      counts.signal
        ? `About ${whole(expected.fpr * counts.signal)} of the ${counted(counts.signal, "signal")} may be false (${percent(expected.fpr)}${atMost(expected.fprHigh)}; the limit is ${percent(data.alpha)}). `
        : "Nothing is declared a signal, so there is no false discovery. ",
      counts.signal || (counts.active && !manifest.auditPlan)
        ? `About ${percent(expected.mdr)} of true signals have been missed${atMost(expected.mdrHigh)} (the limit is ${percent(data.gamma)}). `
        : "With no sign of any signal, the share that was missed cannot be estimated. ",
      manifest.expectedIsTrusted
        ? "These are expectations under the fitted model. " +
            (expected.fprHigh || expected.mdrHigh
              ? "In about nine screens of ten, both real rates are under the upper ends."
              : "")
        : make("b", {}, "These expected rates cannot be trusted: read the warnings below."),
    );
    const top =
      1.3 *
      Math.max(
        data.alpha,
        data.gamma,
        ...stages
          .flatMap(({ expected }) => [expected.fpr, expected.mdr, expected.fprHigh ?? 0, expected.mdrHigh ?? 0])
          .filter(rate => rate < 1),
      );
    /** @param {string} name @param {string} color @param {(number | null)[]} rates */
    const upperEnd = (name, color, rates) => ({
      name,
      color,
      type: "line",
      showSymbol: false,
      lineStyle: { type: "dotted", width: 1 },
      data: rates,
    });
    draw(
      byId("budgets"),
      stageAxis,
      {
        max: +top.toPrecision(1) > top / 1.2 ? +top.toPrecision(1) : +top.toPrecision(2),
        axisLabel: { formatter: percent },
      },
      [
        {
          name: "false discoveries",
          type: "line",
          color: colours.signal,
          data: stages.map(stage => stage.expected.fpr),
          markLine: limitLine(data.alpha, "α", colours.signal),
        },
        {
          name: "missed signals",
          type: "line",
          color: colours.active,
          data: stages.map(stage => stage.expected.mdr),
          markLine: limitLine(data.gamma, "γ", colours.active, "insideEndTop"),
        },
        upperEnd(
          "false, at most",
          colours.signal,
          stages.map(stage => stage.expected.fprHigh ?? null),
        ),
        upperEnd(
          "missed, at most",
          colours.active,
          stages.map(stage => stage.expected.mdrHigh ?? null),
        ),
      ],
    );
    draw(
      byId("paths"),
      { name: "measurements", minInterval: 1, max: "dataMax" },
      { name: "log₁₀ odds" },
      data.paths.map(path => ({
        name: path.decision,
        type: "line",
        color: colours[path.decision],
        showSymbol: false,
        silent: true,
        lineStyle: { width: 1, opacity: 0.55 },
        data: path.odds.map((odds, at) => [at, odds]),
      })),
      { tooltip: { show: false } },
    );
    /** @type {(keyof typeof colours)[]} */
    const decisions = ["signal", "active", "parked", "undecided", "null"];
    draw(
      byId("solution"),
      stageAxis,
      { name: "units", max: "dataMax", axisLabel: { ...countLabels, showMaxLabel: false } },
      decisions
        .filter(decision => stages.some(stage => stage.counts[decision]))
        .map(decision => ({
          name: decision,
          type: "bar",
          stack: "units",
          barCategoryGap: "8%",
          color: colours[decision],
          data: stages.map(stage => stage.counts[decision]),
        })),
    );
  };

  const whatItSaved = () => {
    const fixed = data.fixedRepeats && data.fixedRepeats * counts.units;
    const isFinal = (manifest.state === "complete" || manifest.auditPlan) && !counts.undecided;
    const saving = fixed && 1 - manifest.measurements / fixed;
    fill(
      "saved",
      `${counted(manifest.measurements, "measurement")} in ${counted(stages[stages.length - 1].stage, "stage")}, `,
      `or ${(manifest.measurements / counts.units).toFixed(2)} per unit. `,
      !fixed
        ? "The fitted model gives no fixed design to compare with."
        : `To reach the same limits, a fixed design would measure every unit ${counted(data.fixedRepeats ?? 0, "time")}: ${counted(fixed, "measurement")}. `,
      saving && saving > 0 ? `That is a saving of ${percent(saving)}${isFinal ? "" : " so far"}.` : "",
    );
    draw(byId("cost"), stageAxis, { type: "log", min: 1, axisLabel: countLabels }, [
      {
        name: "measurements",
        type: "bar",
        color: colours.parked,
        data: stages.map(stage => stage.measurements || null),
      },
      {
        name: "active afterwards",
        type: "line",
        color: colours.active,
        data: stages.map(stage => stage.counts.active || null),
      },
    ]);
    let sum = manifest.measurements - stages.reduce((shown, stage) => shown + stage.measurements, 0);
    draw(byId("total"), stageAxis, { axisLabel: countLabels }, [
      {
        name: "this experiment",
        type: "line",
        color: colours.active,
        areaStyle: { opacity: 0.12 },
        data: stages.map(stage => (sum += stage.measurements)),
      },
      ...(fixed
        ? [
            {
              name: "fixed design",
              type: "line",
              color: "#566273",
              showSymbol: stages.length === 1,
              lineStyle: { type: "dashed" },
              data: stages.map(() => fixed),
            },
          ]
        : []),
    ]);
  };

  const whatNext = () => {
    if (manifest.state !== "collecting") {
      fill("next", `Nothing: the experiment is ${manifest.state}.`);
      return;
    }

    if (manifest.auditPlan) {
      fill("next", `Stage ${manifest.stage} is an audit. ${data.audit} `, ...whereAll("active"));
      return;
    }

    fill(
      "next",
      `Measure ${counted(counts.active, "unit")} for stage ${manifest.stage}${manifest.repeats ? `, with ${counted(manifest.repeats, "value")} in all` : ""}. `,
      ...whereAll("active"),
      manifest.rolling ? "New units may join at any stage. " : "",
      counts.parked ? `Parked, and perhaps asked for later: ${whole(counts.parked)}.` : "",
    );
    unitTable("active", data.active, counts.active);
  };

  /** @param {ModelSummary} model @param {ModelFit} fit */
  const whetherItFits = (model, fit) => {
    const learned = [
      model.tailFreedom && `Student t tails with ${short(model.tailFreedom)} degrees of freedom`,
      model.outlierShare && `${percent(model.outlierShare)} gross outliers`,
      model.biasSd && `a lasting bias of sd ${short(model.biasSd)} per unit`,
      model.growth && "a spread that grows with the effect",
      model.scaleSpread && `a scale per unit, typically within a factor of ${short(model.scaleSpread)}`,
      model.stageCorrelation &&
        Math.abs(model.stageCorrelation) >= 0.1 &&
        `a correlation of up to ${model.stageCorrelation.toFixed(2)} between stages`,
      model.repeatCorrelation &&
        model.repeatCorrelation >= 0.1 &&
        `a correlation of ${model.repeatCorrelation.toFixed(2)} between repeats in one batch`,
      model.skew && Math.abs(model.skew) >= 0.02 && `${model.skew > 0 ? "upward" : "downward"} skew`,
      model.values &&
        `the law of ${model.values === "counts" ? "counts" : "yes/no outcomes"}, with a rate that varies by sd ${short(model.overdispersion)}`,
    ].filter(Boolean);
    fill(
      "model",
      `The model has ${percent(model.pi)} signals, and a null with mean ${short(model.nullMean)} and standard deviation ${short(model.nullSd)}. `,
      learned.length ? `The noise has ${learned.join("; ")}. ` : "",
      manifest.warnings.length ? "" : "No check has raised a warning.",
    );
    fill("warnings", ...adviceBoxes(manifest.warnings));
    /** @param {number[]} heights */
    const points = heights => heights.map((height, at) => [fit.z[at], height >= 0.3 ? height : null]);
    const ends = {
      min: Math.floor(fit.z[0]),
      max: Math.ceil(fit.z[fit.z.length - 1]),
      axisLabel: { showMinLabel: false, showMaxLabel: false },
    };
    draw(
      byId("histogram"),
      { name: "standardised value", ...ends },
      { type: "log", name: "units", min: 0.3, startValue: 0.3, axisLabel: { ...countLabels, showMinLabel: false } },
      [
        { name: "observed", type: "bar", barWidth: "100%", color: "#cfd5dd", data: points(fit.observed) },
        {
          name: "null",
          type: "line",
          color: colours.active,
          showSymbol: false,
          lineStyle: { type: "dashed" },
          data: points(fit.null),
        },
        { name: "mixture", type: "line", color: colours.signal, showSymbol: false, data: points(fit.mixture) },
      ],
    );
    draw(
      byId("qq"),
      { name: "fitted quantile", ...ends },
      { name: "observed quantile", ...ends },
      [
        {
          type: "line",
          color: colours.null,
          showSymbol: false,
          data: [
            [ends.min, ends.min],
            [ends.max, ends.max],
          ],
        },
        { type: "scatter", color: colours.active, symbolSize: 5, data: fit.quantiles },
      ],
      { tooltip: { show: false } },
    );
  };

  const noiseCharts = () => {
    if (data.checks.length === 0) return;
    byId("noise").hidden = false;
    draw(
      byId("check"),
      { name: "place in the forecast", min: 0, max: 1, axisLabel: { formatter: percent } },
      { name: "observed / predicted", min: 0 },
      data.checks.map(check => ({
        name: `stage ${check.stage} (${whole(check.values)})`,
        type: "line",
        showSymbol: false,
        markLine: limitLine(1, "", colours.null),
        data: check.ratios.map((ratio, at) => [(at + 0.5) / check.ratios.length, ratio]),
      })),
    );
    draw(
      byId("scales"),
      { type: "category", name: "times the typical noise", data: data.scales.map(point => point.scale.toPrecision(2)) },
      { name: "units", axisLabel: { formatter: percent } },
      [{ type: "bar", color: colours.parked, barMaxWidth: 60, data: data.scales.map(point => point.share) }],
    );
  };

  const covariateChart = () => {
    if (data.covariates.length === 0) return;
    byId("covariates").hidden = false;
    const used = data.covariates.filter(bar => bar.ratio > 1);
    const said = { chance: "the odds of being a signal", noise: "the noise" };
    fill(
      "covariate-note",
      used.map(bar => `${bar.name} changes ${said[bar.role]} by a factor of up to ${short(bar.ratio)}. `).join(""),
      used.length ? "No other is used." : "None says enough to be used.",
    );
    draw(
      byId("worth"),
      { type: "category", data: [...new Set(data.covariates.map(bar => bar.name))] },
      { name: "log-likelihood gained" },
      /** @type {const} */ (["chance", "noise"]).map(role => ({
        name: said[role],
        type: "bar",
        barMaxWidth: 60,
        color: role === "chance" ? colours.signal : colours.active,
        data: data.covariates.filter(bar => bar.role === role).map(bar => bar.gain),
      })),
    );
  };

  const whetherTheyAgree = () => {
    const shown = data.accounts.filter(({ compared }) => compared);
    byId("compared").hidden = shown.length === 0;
    fill(
      "quality",
      ...shown.flatMap(({ account, compared }) => [
        make("h3", {}, `Stage ${account.stage}`),
        qualityOf(account.quality, compared),
      ]),
    );
  };

  const whatWasRead = () => {
    byId("read").hidden = data.accounts.length === 0;
    fill(
      "accounts",
      ...data.accounts.map(({ account, rows, used, isCut }) =>
        make(
          "details",
          {},
          make(
            "summary",
            {},
            `Stage ${account.stage}: ${whole(used)} of ${whole(rows)} ${account.files[0].counted} used, for ${counted(account.units, "unit")}`,
          ),
          ...accountOfFiles(account),
          isCut
            ? make("p", { className: "note" }, "The stage's account.json lists all its files and their parts.")
            : "",
        ),
      ),
    );
  };

  fill("title", make("h1", {}, manifest.experiment), stateBadge(manifest));
  fill("subtitle", `SmartFunctions report · ${data.method} · ${moment(manifest.openedAt)}`);
  fill(
    "settings",
    ...data.settings.flatMap(([key, value], at) => [at ? " · " : "", make("code", {}, key), ` ${value}`]),
  );
  fill(
    "corrections",
    ...manifest.corrections.map(correction =>
      warningBox(
        `${correction.kind}, ${moment(correction.at)}${correction.key ? `, key ${correction.key}` : ""}`,
        correction.summary,
      ),
    ),
  );
  byId(manifest.model ? "body" : "empty").hidden = false;
  if (manifest.model && data.fit) {
    fill(
      "tiles",
      ...tilesOf([
        [whole(counts.signal), "signals found"],
        ...auditTiles(manifest.audit),
        [percent(expected.fpr), `expected to be false${atMost(expected.fprHigh)}`],
        [percent(expected.mdr), `expected to be missed${atMost(expected.mdrHigh)}`],
        [(manifest.measurements / counts.units).toFixed(2), "measurements per unit"],
        ...(manifest.audit ? [] : [[whole(manifest.state === "collecting" ? counts.active : 0), "to measure next"]]),
      ]),
    );
    if (manifest.warnings.length) {
      fill(
        "caution",
        make(
          "div",
          { className: "warning" },
          make(
            "a",
            { href: "#fit", onclick: event => (event.preventDefault(), byId("fit").scrollIntoView()) },
            `Read ${counted(manifest.warnings.length, "warning")}`,
          ),
          " before you rely on these results.",
          manifest.expectedIsTrusted ? "" : " The expected rates cannot be trusted.",
        ),
      );
    }

    whatWasFound();
    if (manifest.audit) whatAuditShows(manifest.audit);
    howSure();
    if (manifest.controls) whatControlsShow(manifest.controls);
    whatItSaved();
    whatNext();
    whetherItFits(manifest.model, data.fit);
    noiseCharts();
    covariateChart();
    whetherTheyAgree();
    whatWasRead();
    fill("methods", data.methods ?? "");
    byId("select-methods").onclick = () => getSelection()?.selectAllChildren(byId("methods"));
  }
}
