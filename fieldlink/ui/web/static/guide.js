// What to do next: rounds, a stake-out and the practice's lesson; and the answers at the tripod.

import { openFilled } from "./dialogs.js";
import { $, button, element, refill } from "./dom.js";
import { ask, server } from "./server.js";

export async function send(words) {
  const { error } = await ask("command", { words });
  if (error) Object.assign($("#notice"), { textContent: error, className: "trouble" });
}

const table = ([headings, ...rows]) =>
  headings && element("table", {},
    element("tr", {}, headings.map((cell) => element("th", {}, cell))),
    rows.map((row) => element("tr", {}, row.map((cell) => element("td", {}, cell)))));

function showCard(place, guide, buttons) {
  place.hidden = !guide;
  place.className = guide?.finished ? "finished" : "";
  if (!guide) return;
  const [text, controls, figures] = place.children;
  refill(text, guide, () => [
    element("p", { className: "quiet" }, guide.title),
    element("strong", {}, `${guide.finished ? "✔ " : ""}${guide.headline}`),
    ...guide.cautions.map((caution) => element("p", { className: "caution" }, `▲ ${caution}`)),
    ...guide.lines.map((line) => element("p", {}, line)),
  ]);
  refill(controls, buttons, () => buttons.map(({ label, key, act }, n) => button(label, key === "Space" ? server.fixed.texts.space : key, act, { className: n ? "" : "main" })));
  refill(figures, guide.table, () => [table(guide.table)]);
}

// Returns what each key does just now.
export function showGuides({ guide, lesson, moving, link }) {
  const { texts, steps, measures } = server.fixed;
  const canAct = !steps && link?.state !== "ended";
  const offered = (offers, act) => (canAct ? offers.map(({ label, key, words }) => ({ label, key, words, act: () => act(words) })) : []);
  const offers = guide?.offers ?? [];
  const measure = measures && offers.length ? [{ label: texts.measure, key: "Enter", words: ["measure"] }] : [];
  const ofGuide = offered(moving ? [] : [...measure, ...offers], send);
  const ofLesson = offered(lesson?.offers ?? [], openFilled);
  showCard($("#guide"), guide, ofGuide);
  showCard($("#lesson"), lesson, ofLesson);
  $("#stop").hidden = !moving;
  return Object.fromEntries([...ofGuide, ...ofLesson].map(({ key, act }) => [key.toLowerCase(), act]));
}

export function showAnswers({ answers = [] }) {
  refill($("#answers"), answers, () => answers.map(({ title, text }) => element("p", {}, title && element("b", {}, `${title}: `), text)));
}
