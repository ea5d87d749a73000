// The open stage's files, as storage has them: adding, removing, checking, and closing the stage on them.
"use strict";

const samplePrefix = "sample-";

/** The name under which a file is stored. One that starts like a marker or a hidden file would not be read. @param {File} file */
function partName(file) {
  return file.name.replace(/[/\\%?#]/g, "-").replace(/^[_.~]/, "file$&");
}

/** @param {string} input @param {number} stage @param {string} active */
async function simulatedFile(input, stage, active = "") {
  const table = await api.send("sample", { method: "POST", body: active }, { input, stage: `${stage}` });
  return new File([await table.blob()], `simulated-${stage}.csv`);
}

/** @param {string} name @param {number} size @param {(() => Promise<void>) | undefined} remove @param {string} remark */
function fileItem(name, size, remove, remark = "") {
  const bytes = size < 1e6 ? `${whole(Math.ceil(size / 1e3))} kB` : `${short(size / 1e6)} MB`;
  return make(
    "li",
    {},
    make("span", {}, name, " ", make("span", { className: "note" }, bytes, remark)),
    remove ? Object.assign(button("Remove", remove), { ariaLabel: `Remove ${name}` }) : "",
  );
}

/** Takes the files that are chosen or dropped. @param {string} id @param {() => string[]} known @param {(files: File[]) => Promise<void>} take */
function onFiles(id, known, take) {
  const input = /** @type {HTMLInputElement} */ (byId(id));
  const zone = /** @type {HTMLElement} */ (input.parentElement);
  let earlier = Promise.resolve();
  /** @param {File[]} files */
  const offer = files => {
    fill("problem");
    earlier = earlier
      .then(async () => {
        const names = files.map(partName);
        if (new Set(names).size < names.length) throw new Error("Two of these files have the same name. Rename one.");
        const twins = names.filter(name => known().includes(name));
        if (files.length && (twins.length === 0 || confirm(`Replace the earlier ${twins.join(", ")}?`)))
          await take(files);
      })
      .catch(showProblem);
  };
  input.onchange = () => {
    offer([...(input.files ?? [])]);
    input.value = "";
  };
  zone.ondragover = event => event.preventDefault();
  zone.ondrop = event => {
    event.preventDefault();
    offer([...(event.dataTransfer?.files ?? [])]);
  };
}

/** Asks for a stage to close on exactly the files that the user has seen. @param {string} stage @param {string[]} files @param {Record<string, string>} parameters */
function closeOn(stage, files, parameters = {}) {
  return api.call(`${stage}/close`, { method: "POST", body: JSON.stringify({ files }) }, parameters);
}

/** The hold keeps the files from closing the stage before the user has seen what they cover. @param {string} stage @param {File[]} files */
async function sendFiles(stage, files) {
  await api.call(`${stage}/parts/_HOLD`, { method: "PUT" });
  for (const marker of ["_CLOSE", "_FORCE"]) await api.call(`${stage}/parts/${marker}`, { method: "DELETE" });
  for (const file of files) await api.upload(`${stage}/parts/${encodeURIComponent(partName(file))}`, file);
}

const showOpenFiles = (() => {
  /** Larger stages are not read each time that someone opens the page. */
  const mostCheckedBytes = 200e6;
  const close = /** @type {HTMLButtonElement} */ (byId("close"));
  /** @type {Context} */
  let context;
  /** @type {OpenPart[]} */
  let files = [];
  let [listed, looks] = ["", 0];
  const stage = () => `${context.path}/stages/${context.manifest.stage}`;

  /** @param {Settings} settings */
  const amend = async settings => {
    await api.call(context.path, { method: "PATCH", body: JSON.stringify(settings) });
    await review();
  };

  /** @param {StageAccount} account */
  const showAccount = account => {
    const { rows, used, active, covered, refusal } = account;
    const { unit } = context.words;
    fill(
      "coverage",
      refusal
        ? "These files cannot be used yet."
        : `${whole(used)} of ${whole(rows)} ${account.files[0].counted} are used` +
            (!active || covered === undefined || context.manifest.rolling
              ? `, for ${counted(account.units, unit)}.`
              : `, with a value for ${whole(covered)} of the ${counted(active, unit)} to measure (${percent(covered / active)}).`),
    );
    fill(
      "review-notes",
      refusal ? refusalBox(refusal, account.accept, amend) : "",
      ...adviceBoxes(account.warnings),
      qualityOf(account.quality),
      make("details", {}, make("summary", {}, "Every row and column"), ...accountOfFiles(account)),
    );
    close.disabled = Boolean(refusal);
  };

  const review = async () => {
    const own = listed;
    const counting = files.filter(file => !file.isSetAside);
    const isLarge = counting.reduce((sum, file) => sum + file.size, 0) > mostCheckedBytes;
    byId("review").hidden = counting.length === 0;
    close.disabled = !isLarge;
    fill("review-notes");
    fill(
      "coverage",
      isLarge ? `Files of this size are checked when the ${context.words.round} is finished.` : "Reading…",
    );
    if (counting.length === 0 || isLarge) return;
    const account = await api.call(`${stage()}/account`);
    if (own === listed) showAccount(account);
  };

  /** @param {string} name */
  const remove = async name => {
    // Without the hold, the files that are left might close the stage by themselves.
    await sendFiles(stage(), []);
    await api.call(`${stage()}/parts/${encodeURIComponent(name)}`, { method: "DELETE" });
    if (files.length === 1) await api.call(`${stage()}/parts/_HOLD`, { method: "DELETE" });
    await list();
    byId("more-files").focus();
  };

  const list = async (isChanged = false) => {
    const look = ++looks;
    // The stage may have closed since the manifest was read, and the next one will show that.
    const open = /** @type {OpenParts | undefined} */ (
      await api.call(`${stage()}/parts`).catch(error => {
        if (error.cause !== 409) throw error;
      })
    );
    if (look !== looks) return;
    const isClosing = open?.isClosing ?? true;
    byId("sending").hidden = isClosing;
    showNextStep(context, isClosing);
    files = open?.files ?? [];
    if (isClosing || (listed === (listed = JSON.stringify([context.manifest.version, files])) && !isChanged)) return;
    fill(
      "parts",
      ...files.map(({ name, size, isSetAside }) =>
        fileItem(name, size, name.includes("/") ? undefined : () => remove(name), isSetAside ? ", set aside" : ""),
      ),
    );
    await review();
  };

  /** @param {File[]} added */
  const add = async added => {
    byId("review").hidden = false;
    close.disabled = true;
    fill("coverage", "Sending…");
    await sendFiles(stage(), added).finally(() => list(true));
  };

  /** @param {Record<string, string>} parameters */
  const finish = parameters =>
    attempt(async () => {
      const counting = files.filter(file => !file.isSetAside).map(file => file.name);
      await closeOn(stage(), counting, parameters);
      await list();
      byId("stage").focus();
    });

  /** Simulated rounds are offered only where the first one was simulated. */
  const offerSimulation = async () => {
    const { id, path, manifest, settings } = context;
    const first =
      id.startsWith(samplePrefix) && manifest.closedStages > 0 && (await api.call(`${path}/stages/1/account`));
    byId("simulate").hidden = !first || !first.files[0].file.endsWith("/simulated-1.csv");
    byId("simulate").onclick = attempt(async () => {
      const active = manifest.rolling ? "" : await (await api.send(`${path}/active`)).text();
      await add([await simulatedFile(settings.input, manifest.stage, active)]);
    });
  };

  onFiles("more-files", () => files.map(file => file.name), add);
  close.onclick = finish({});
  byId("force").onclick = finish({ force: "true" });

  return async (/** @type {Context} */ current) => {
    context = current;
    const { manifest, words } = context;
    fill("send-title", `Files for ${words.round} ${manifest.stage}`);
    fill("close", `Finish ${words.round} ${manifest.stage}`);
    fill("send-note", manifest.stage === 1 ? words.firstFilesNote : words.laterFilesNote);
    byId("force").hidden = !manifest.status.refused.some(
      ({ code }) => code === "likely-mistake" || code === "thin-stage",
    );
    await Promise.all([list(), context.isNew && offerSimulation()]);
  };
})();
