// A new experiment, from its first files: how they are read, what is sought, and what that will cost.
"use strict";

async function showStart() {
  const { previewBytes } = /** @type {LiveData} */ (pageData());
  const draft = await drafts.load();
  const name = /** @type {HTMLInputElement} */ (byId("name"));
  const start = /** @type {HTMLButtonElement} */ (byId("start"));
  const form = settingsForm("questions", (key, value) => answer({ [key]: value }));
  /** @type {FirstLook} */
  let look = { proposed: {}, columns: [] };

  const kind = () => kindOf(draft.given.input ?? look.proposed.input ?? form.fields[0].choices[0].value);
  /** Those that apply to this kind of data. An emptied field takes back what was proposed. @param {Settings} values */
  const applying = values =>
    Object.fromEntries(
      Object.entries(values)
        .filter(([key]) => kind().settings.includes(key))
        .map(([key, value]) => [key, value || "none"]),
    );

  const answers = () =>
    applying({
      ...kind().suggestions,
      ...look.proposed,
      ...draft.given,
    });
  const settings = () =>
    JSON.stringify(Object.fromEntries(Object.entries(answers()).filter(([, value]) => value !== "none")));

  /** @param {string} route @param {string} json */
  const post = (route, json) => {
    const body = new FormData();
    body.append("settings", json);
    for (const file of draft.files) body.append("files", file, encodeURIComponent(partName(file)));
    return api.call(route, { method: "POST", body });
  };

  const showQuestions = () => {
    const { settings, questions } = kind();
    const proposed = Object.keys(look.proposed)
      .filter(key => !(key in draft.given))
      .map(key => [key, "Proposed from your files. Check it."]);
    form.show(
      ({ key }) => (!settings.includes(key) ? undefined : key in questions || key in look.proposed ? "main" : "more"),
      answers(),
      { ...questions, ...Object.fromEntries(proposed) },
      look.columns,
    );
  };

  /** @param {PlateMaps} plates @param {string} note */
  const showPlates = (plates, note) => {
    const place = make("div");
    const select = make(
      "select",
      { ariaLabel: "Plate" },
      ...plates.maps.map(map => make("option", {}, `Plate ${map.name}`)),
    );
    select.onchange = () => place.replaceChildren(plots.heatMap(plates, select.selectedIndex));
    place.append(plots.heatMap(plates, 0));
    fill("picture", make("div", { className: "tools" }, select), place, make("p", { className: "note" }, note));
  };

  const showLook = () => {
    const { account, picture, histogram } = look;
    const plates = picture?.drawing === "plates" ? /** @type {PlateMaps} */ (picture.data) : undefined;
    const fault = look.problem ?? account?.refusal;
    const words = kind().words;
    fill(
      "read",
      fault || !account
        ? "These files cannot be used yet."
        : `${whole(account.used)} of ${whole(account.rows)} ${account.files[0].counted} are used, for ${counted(account.units, words.unit)}` +
            `${plates ? ` on ${counted(plates.allPlates, "plate")}` : ""}.`,
    );
    fill(
      "read-warnings",
      fault ? refusalBox(fault, account?.accept, async settings => (answer(settings), name.focus())) : "",
      ...adviceBoxes(account?.warnings ?? [], ({ label, settings }) =>
        label && settings ? [button(label, async () => (answer(settings), name.focus()))] : [],
      ),
    );
    fill("read-account", ...(account ? accountOfFiles(account) : []));
    fill("read-quality", qualityOf(account?.quality));
    byId("read-details").hidden = !account;
    if (plates?.maps.length) showPlates(plates, picture?.note ?? "");
    else fill("picture", histogram && !fault ? plots.histogram(histogram, "value, as the model takes it") : "");
    start.disabled = Boolean(fault);
  };

  /** @param {QuickPlan} estimate */
  const showCost = ({ forecast, isAssumed, hasReplicates }) => {
    const { unit, round, hit, value } = kind().words;
    const { units, active, rates, fixedRepeats, measurements } = forecast;
    const tooMany = rates.mdr > 1.5 * +(answers().gamma ?? 0.05);
    fill(
      "cost",
      make(
        "p",
        { className: "lead" },
        `About ${counted(Math.max(0, measurements.mean - units), `more ${value}`)}, `,
        `in ${counted(Math.max(0, forecast.stages.mean - 1), `more ${round}`)}. `,
        fixedRepeats ? `Measuring every ${unit} alike would take ${whole((fixedRepeats - 1) * units)} more.` : "",
      ),
      make(
        "p",
        {},
        active
          .slice(1, 5)
          .map((size, at) => `In ${round} ${at + 2}, about ${counted(size.mean, unit)}. `)
          .join(""),
        `In the simulation, ${percent(rates.fpr)} of the ${hit}s were false, and ${percent(rates.mdr)} of true ones were missed. `,
        tooMany ? make("b", {}, `To miss fewer, allow more ${round}s or repeats.`) : "",
      ),
      make(
        "p",
        { className: "note" },
        isAssumed
          ? `These files show no clear ${hit} yet, so the simulation assumes that ${percent(forecast.pi)} are ${hit}s.`
          : `Simulated with the ${percent(forecast.pi)} of ${hit}s that these files suggest, and with clean noise. Real screens often cost more.`,
        hasReplicates
          ? ` It starts from one value of each ${unit}. Your files have more, so less is left to measure.`
          : "",
      ),
    );
  };

  // One request at a time, and an answer to an older question is dropped.
  let [asked, isBusy] = [0, false];
  const lookAgain = async () => {
    const question = asked;
    const given = JSON.stringify(applying(draft.given));
    look = await post("preview", given);

    // Which answers apply depends on the kind of data, which may have been unknown.
    if (given !== JSON.stringify(applying(draft.given))) asked++;
    if (question !== asked) return;
    showQuestions();
    showLook();
    byId("costing").hidden = start.disabled || !kind().isForecast;
    if (byId("costing").hidden) return;
    const estimate = await post("plan", settings()).catch(error => /** @type {Error} */ (error));
    if (question !== asked) return;
    if (estimate instanceof Error) fill("cost", `No estimate: ${estimate.message}`);
    else showCost(estimate);
  };

  const refresh = async () => {
    asked++;
    const isTooLarge = draft.files.reduce((sum, file) => sum + file.size, 0) > previewBytes;
    byId("look").hidden = draft.files.length === 0;
    byId("create").hidden &&= draft.files.length === 0;
    byId("tryouts").hidden = draft.files.length > 0;
    name.value = draft.name;
    fill("cost", "Simulating…");
    if (draft.files.length === 0 || isTooLarge) {
      look = { proposed: {}, columns: [] };
      showLook();
      fill(
        "read",
        `Files of over ${previewBytes / 1e6} MB in all are read only once you start. Answer the questions below.`,
      );
      byId("costing").hidden = true;
    }

    showQuestions();
    if (isBusy || draft.files.length === 0 || isTooLarge) return;
    isBusy = true;
    const question = asked;
    await lookAgain().catch(showProblem);
    isBusy = false;
    if (question !== asked) await refresh();
  };

  /** @param {Settings} changes */
  const answer = changes => {
    Object.assign(draft.given, changes);
    drafts.saveAnswers(draft);
    refresh();
  };

  const showFiles = () =>
    fill(
      "draft",
      ...draft.files.map(file =>
        fileItem(partName(file), file.size, async () => {
          await keep(draft.files.filter(other => other !== file));
          byId("first-files").focus();
        }),
      ),
    );

  /** @param {File[]} files */
  const keep = async files => {
    draft.files = files;
    if (files.length === 0) Object.assign(draft, { given: {}, name: "" });
    drafts.saveAnswers(draft);
    await drafts.saveFiles(files);
    showFiles();
    fill("read", "Reading…");
    refresh();
  };

  onFiles(
    "first-files",
    () => draft.files.map(partName),
    files => keep([...draft.files.filter(old => !files.map(partName).includes(partName(old))), ...files]),
  );
  for (const offer of /** @type {NodeListOf<HTMLElement>} */ (byId("tryouts").querySelectorAll("[data-input]"))) {
    const input = offer.dataset.input ?? "";
    offer.onclick = attempt(async () => {
      draft.given =
        input === "plates" ? { direction: "down", log: "true" } : input === "samples" ? {} : { rolling: "true" };
      draft.name = await freeName(`${samplePrefix}${input === "ab-cumulative" ? "ab-tests" : input}`);
      await keep([await simulatedFile(input, 1)]);
      byId("first-files").focus();
    });
  }

  byId("no-files").onclick = () => {
    byId("create").hidden = false;
    byId("questions").querySelector("select")?.focus();
  };
  name.oninput = () => drafts.saveAnswers(Object.assign(draft, { name: name.value }));
  byId("create").onsubmit = attempt(async () => {
    const experiment = name.value.trim();
    const path = `experiments/${encodeURIComponent(experiment)}`;
    const manifest = /** @type {Manifest} */ (await api.call(path, { method: "PUT", body: settings() }));
    if (manifest.closedStages > 0 || manifest.state !== "collecting")
      throw new Error(`The name ${experiment} is taken. Choose another.`);
    if (draft.files.length) await sendFiles(`${path}/stages/1`, draft.files);

    // Files that could not be shown here are shown on the experiment's page before they count.
    const { files } = /** @type {OpenParts} */ (await api.call(`${path}/stages/1/parts`));
    if (look.account && files.length === draft.files.length)
      await closeOn(`${path}/stages/1`, draft.files.map(partName));
    await drafts.clear();
    location.assign(addressOf({ experiment }));
  });
  showFiles();
  await refresh();
}
