// A form of settings, built from the server's one list of them.
"use strict";

/**
 * @param {string} id The element to fill.
 * @param {(key: string, value: string) => void} changed
 */
function settingsForm(id, changed) {
  const { fields } = /** @type {LiveData} */ (pageData());
  const isAsked = (/** @type {FormField} */ field) => Object.values(kinds).some(kind => field.key in kind.questions);
  const [main, more] = [make("div", { className: "fields" }), make("div", { className: "fields" })];
  const columns = make("datalist", { id: `${id}-columns` });
  const others = make("details", {}, make("summary", {}, "More settings"), more);
  fill(id, main, others, columns);

  const controls = fields.map(field => {
    const input = field.choices.length ? make("select") : make("input", { autocomplete: "off" });
    const hint = make("small", { id: `${id}-${field.key}-hint` });
    input.name = field.key;
    input.setAttribute("aria-describedby", hint.id);
    if (input instanceof HTMLSelectElement) {
      const choices = isAsked(field) ? field.choices : [{ value: "", label: "as usual" }, ...field.choices];
      input.append(...choices.map(choice => make("option", { value: choice.value }, choice.label)));
    } else if (field.type === "boolean") {
      input.type = "checkbox";
    } else if (field.key.startsWith("columns.")) {
      input.setAttribute("list", columns.id);
    } else if (field.type === "integer") {
      input.inputMode = "numeric";
    }

    input.onchange = () =>
      changed(
        field.key,
        input instanceof HTMLInputElement && field.type === "boolean" ? `${input.checked}` : input.value.trim(),
      );
    const label = make("label", { className: field.type === "boolean" ? "check" : "" }, field.label, input);
    return { field, input, hint, box: make("div", {}, label, hint) };
  });

  let arrangement = "";
  return {
    fields,

    /**
     * @param {(field: FormField) => "main" | "more" | undefined} placeOf
     * @param {Settings} values
     * @param {Settings} hints Words to put in place of a field's own help.
     * @param {string[]} names The columns to offer.
     */
    show(placeOf, values, hints = {}, names = []) {
      const focused = document.activeElement;
      if (arrangement !== (arrangement = fields.map(placeOf).join())) {
        const inOrder = [...controls].sort((a, b) => +(b.field.key === "input") - +(a.field.key === "input"));
        main.replaceChildren(...inOrder.filter(({ field }) => placeOf(field) === "main").map(({ box }) => box));
        more.replaceChildren(...inOrder.filter(({ field }) => placeOf(field) === "more").map(({ box }) => box));
        if (focused instanceof HTMLElement) focused.focus();
      }

      columns.replaceChildren(...names.map(value => make("option", { value })));
      for (const { field, input, hint } of controls) {
        const value = values[field.key] ?? "";
        hint.textContent = hints[field.key] ?? field.help;
        if (input instanceof HTMLSelectElement)
          input.selectedIndex = Math.max(
            0,
            [...input.options].findIndex(option => option.value === value),
          );
        else if (field.type === "boolean") input.checked = value ? value === "true" : field.default === "true";
        else if (input !== focused) input.value = value === "none" ? "" : value;
      }
    },
  };
}
