// The parts of the page that are text: link, verdict, closures, findings, corrections and sightings.

import { formButton, openSighting } from "./dialogs.js";
import { $, element, refill } from "./dom.js";
import { server } from "./server.js";

const SIGNS = {
  good: "✔", remeasure: "✖", unchecked: "?", error: "✖", warning: "▲", info: "•",
  within: "✔", accepted: "△", failed: "✖",
  receiving: "●", waiting: "…", silent: "▲", lost: "✖", offline: "✖", ended: "■", replay: "↺",
};
const RIVALS_AT_A_GLANCE = 3;
const quiet = (text) => text && element("p", { className: "quiet" }, text);
const canAct = () => !server.fixed.steps;

// `trouble` is what keeps the page from being up to date, if anything does.
export function showLink(link, trouble = {}) {
  const ended = link?.state === "ended";
  const state = trouble.offline && !ended ? "offline" : server.fixed.steps ? "replay" : (link?.state ?? "waiting");
  Object.assign($("#link"), { className: state, textContent: `${SIGNS[state]} ${server.fixed.texts[state]}`, title: link?.text ?? "" });
  const alarm = (!ended && trouble.error) || (["lost", "silent", "ended"].includes(state) ? link.text : "");
  refill($("#alarm"), alarm, () => alarm);
  $("#alarm").hidden = !alarm;
  document.body.classList.toggle("stale", Boolean(trouble.error) && !ended);
  for (const each of document.querySelectorAll("#actions button")) each.disabled = ended;
}

export function showGlance({ verdict, started, setup, totals, notice, undoSetup }) {
  refill($("#undo-setup"), undoSetup, () => (undoSetup ? [formButton(undoSetup, "u")] : []));
  $("#station").textContent = (started ?? setup)?.title ?? "";
  $("#height").textContent = (started ?? setup)?.height ?? "";
  $("#job").textContent = [totals, server.fixed.title].filter(Boolean).join(" · ");
  $("#verdict").className = verdict.state;
  refill($("#verdict"), verdict, () => [element("strong", {}, `${SIGNS[verdict.state]} ${verdict.headline}`), element("span", {}, verdict.detail)]);
  Object.assign($("#notice"), { textContent: notice?.text ?? "", className: notice?.trouble ? "trouble" : "" });
}

// On a phone a guide pushes the findings off the screen, so the first is repeated under the verdict.
export function showFirstFinding({ findings, guide, lesson }) {
  const first = findings.find(({ under, severity }) => !under && severity !== "info");
  $("#first-finding").hidden = !first || !(guide || lesson);
  if (first) $("#first-finding").textContent = `${SIGNS[first.severity]} ${first.number}. ${first.message}`;
}

export function showChecks({ closures, moreClosures, tests }) {
  const { texts } = server.fixed;
  const row = (className, ...cells) => element("tr", { className }, cells.map((cell) => element("td", {}, cell)));
  const line = ({ label, value, limit, state, outcome }) =>
    row(`check ${state}`, label, value, limit, element("b", {}, `${SIGNS[state]} ${outcome}`));
  const title = (...text) => element("tr", {}, element("td", { colSpan: 4, className: "route" }, ...text));
  const headings = () => row("quiet", "", texts.found, texts.allowed, "");
  const closure = ({ route, ratio, against, checks }) => [
    title(element("b", {}, `${texts.closure} ${route} `), ratio && element("b", { className: "ratio" }, ratio), element("span", { className: "quiet" }, `(${against})`)),
    headings(),
    ...checks.map(line),
  ];
  const [first, ...others] = closures.map(closure);
  refill($("#checks"), [closures, moreClosures, tests], () => [
    element("table", {}, first ?? [title(element("b", {}, texts.noClosure)), tests.length > 0 && headings()], tests.map(line), ...others),
    quiet(moreClosures),
  ]);
}

// The finding whose cure the A key takes: the chosen one, else the first leading one. Never a rival that nobody chose.
export const keyedFinding = (findings, chosen) => chosen ?? findings.find(({ under, accept }) => !under && accept);

// Only leading findings are listed. Symptoms and statistics show while their cause, or one of them, is chosen.
export function showFindings({ findings, moreFindings, noCure }, chosen, choose) {
  const { texts } = server.fixed;
  const opened = chosen && (chosen.under ?? chosen.number);
  const keyed = keyedFinding(findings, chosen);
  const cure = (finding) =>
    finding.accept && canAct() && formButton(finding.accept, finding === keyed ? "a" : "", { className: finding.under ? "" : "main" });
  const article = (finding, className, ...content) => {
    const onclick = (event) => {
      event.stopPropagation();
      choose(finding === chosen ? null : finding);
    };
    return element("article", { className: `${className}${finding === chosen ? " chosen" : ""}`, onclick }, ...content);
  };
  const statement = ({ severity, number, label, message }) =>
    element("p", {}, element("b", { className: "label" }, `${SIGNS[severity]} ${number}. ${label} `), message);
  const rivalCard = (finding) =>
    article(finding, "rival",
      element("p", {}, element("b", {}, `${finding.number}. `), finding === chosen ? finding.message : finding.rival),
      finding === chosen && quiet(finding.statistics), cure(finding));
  const symptomCard = (finding) =>
    article(finding, `finding under ${finding.severity}`, statement(finding), element("div", { className: "advice" }, cure(finding)));
  const cards = (finding) => {
    const open = finding.number === opened;
    const followers = findings.filter(({ under }) => under === finding.number);
    const [rivals, symptoms] = [followers.filter(({ rival }) => rival), followers.filter(({ rival }) => !rival)];
    const shown = open ? rivals : rivals.slice(0, RIVALS_AT_A_GLANCE);
    const folded = [
      rivals.length > shown.length && `▸ ${texts.moreRivals}: ${rivals.length - shown.length}`,
      !open && (symptoms.length > 0 || finding.statistics) && `▸ ${texts.related}`,
    ];
    const card = article(finding, `finding ${finding.severity}`,
      statement(finding),
      element("div", { className: "advice" }, element("b", {}, finding.decides || finding.advice), cure(finding)),
      rivals.length > 0 && [quiet(`${texts.rivals}:`), element("div", { className: "rivals" }, shown.map(rivalCard))],
      open && quiet(finding.statistics),
      quiet(folded.filter(Boolean).join(" ")));
    return [card, ...(open ? symptoms.map(symptomCard) : [])];
  };
  const stillFails = ({ title, why, again }) =>
    element("div", { id: "no-cure" }, element("b", {}, `✖ ${title}`), element("p", {}, why), again.map((text) => element("p", {}, element("b", {}, text))));
  refill($("#findings"), [findings, moreFindings, noCure, chosen?.number], () => [
    noCure && stillFails(noCure),
    element("h2", {}, texts.findings),
    ...findings.filter(({ under }) => !under).flatMap(cards),
    quiet(findings.length ? moreFindings : texts.noFindings),
  ]);
}

export function showCorrections({ corrections, undoSetup }) {
  const card = (made) =>
    element("article", { className: "correction" },
      canAct() && formButton(made.undo, made === corrections.at(-1) && !undoSetup ? "u" : ""), element("b", {}, made.text), quiet(made.reason));
  refill($("#corrections"), [corrections, undoSetup], () => corrections.length ? [element("h2", {}, server.fixed.texts.corrections), ...corrections.map(card)] : []);
}

export function showSightings({ title, facts = [], rows = [], forms = [], more, error }, flagged, { chosen, current }) {
  const { texts } = server.fixed;
  const spans = [...facts, more, error].filter(Boolean).map((text) => element("span", {}, text));
  refill($("#book-title"), [title, facts, more, error], () => [!current && element("span", {}, element("b", {}, title)), ...spans]);
  refill($("#book-forms"), forms, () => (canAct() ? forms.map((form) => formButton(form)) : []));
  refill($("#book thead"), 0, () => element("tr", {}, ["target", "hz", "zenith", "slope", "height"].map((key) => element("th", {}, texts[key]))));
  const marked = rows.map((row) => flagged.has(row.source));
  const line = ({ source, station, target, cells, out }, place) => {
    const className = [marked[place] && "flagged", out && "out", chosen && "chosen"].filter(Boolean).join(" ");
    const name = `${marked[place] ? "✖ " : ""}${station && !current ? `${station} → ` : ""}${target}${out && ` (${out})`}`;
    const onclick = () => openSighting(source);
    const onkeydown = (event) => event.key === "Enter" && (event.preventDefault(), onclick());
    return element("tr", { className, title: source, tabIndex: -1, onclick, onkeydown }, [name, ...cells].map((cell) => element("td", {}, cell)));
  };
  const [box, focused] = [$("#book-rows"), $("#book tr:focus")?.title];
  if (!refill($("#book tbody"), [rows, marked, chosen, current], () => rows.map(line))) return;
  const again = [...$("#book tbody").rows].find((row) => row.title === focused);
  if (again) again.focus();
  else box.scrollTop = current ? box.scrollHeight : 0;
}
