// The one dialog: a command's form, a sighting's raw bytes, or the keys.

import { $, button, element, fill } from "./dom.js";
import { ask, server } from "./server.js";

const dialog = $("dialog");
const closing = () => button(server.fixed.texts.close, "Esc", () => dialog.close());
export const dialogIsOpen = () => dialog.open;

function open(title, ...content) {
  fill(dialog, element("h2", {}, title), ...content);
  if (!dialog.open) dialog.showModal();
  dialog.querySelector("input, button").focus({ preventScroll: true });
  dialog.scrollTop = 0;
}

// `send` takes the typed values. If its answer has an error, the form stays open with what was typed.
export function prompt(title, about, fields, send, ...after) {
  const inputs = fields.map(({ required, number }) =>
    element("input", { required, inputMode: number ? "decimal" : "text", autocomplete: "off", autocapitalize: "off", spellcheck: false }));
  const [trouble, confirm] = [element("p", { className: "trouble", role: "alert" }), element("button", { className: "main" }, server.fixed.texts.ok)];
  const onsubmit = async (event) => {
    event.preventDefault();
    confirm.disabled = true;
    const { error } = await send(inputs.map((input) => input.value.trim()));
    confirm.disabled = false;
    trouble.textContent = error ?? "";
    if (!error && confirm.isConnected) dialog.close();
  };
  const labels = fields.map(({ label, required }, place) =>
    element("label", {}, label, !required && element("span", { className: "quiet" }, ` – ${server.fixed.texts.optional}`), inputs[place]));
  const buttons = element("div", { className: "buttons" }, confirm, closing());
  open(title, about && element("p", {}, about), element("form", { onsubmit }, labels, trouble, buttons), ...after);
}

// A form names its finding by number, so the command goes with the version that was on show when it opened.
export function openForm(form) {
  const { version } = server;
  prompt(form.label, form.about, form.words.filter((word) => word.label), (values) => {
    const words = form.words.map((word) => (word.label ? values.shift() : word));
    while (words.at(-1) === "") words.pop();
    return ask("command", { words, version });
  });
}

export const formButton = (form, key = form.key, properties = {}) => button(form.label, key, () => openForm(form), properties);

const listing = (rows) =>
  element("table", {}, rows.map(([keys, effect]) => element("tr", {}, element("td", {}, element("kbd", {}, keys)), element("td", {}, effect))));

export function openCommand() {
  const { version, fixed } = server;
  const field = { label: fixed.texts.command, required: true };
  prompt(field.label, "", [field], ([name]) => ask("command", { name, version }), element("div", { className: "quiet" }, listing(fixed.usage)));
}

export function openKeys() {
  const { texts, keys, forms, steps } = server.fixed;
  const actions = steps ? [] : [...forms.map((form) => [form.key.toUpperCase(), form.label]), ["C", texts.command]];
  open(texts.help, listing([...actions, ...keys]), element("div", { className: "buttons" }, closing()));
}

export async function openSighting(source) {
  const { texts, steps } = server.fixed;
  const { title = source, facts = [], raw = [], forms = [], error } = await ask("sighting", { name: source });
  open(
    title,
    facts.map((fact) => element("p", {}, fact)),
    element("h3", {}, texts.raw),
    raw.map(([text, own]) => element("pre", { className: own ? "" : "quiet" }, text)),
    !raw.length && element("p", {}, error ?? texts.noRaw),
    element("div", { className: "buttons" }, closing(), steps ? [] : forms.map((form) => formButton(form))),
  );
}
