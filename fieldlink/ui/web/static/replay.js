// The replay's controls. The step is kept in the address, so a reload stays on it.

import { $, button, element, fill } from "./dom.js";
import { goTo, server } from "./server.js";

const PACE = 1200; // ms for each setup

// Returns its keys.
export function replayControls({ steps, texts }) {
  let timer = null;
  const slider = element("input", { type: "range", min: 1, max: steps.length, ariaLabel: texts.setups });
  const [where, playing] = [element("b", { id: "step" }), element("span")];

  function move(step) {
    slider.value = step;
    where.textContent = `${slider.value} / ${steps.length} ${steps[slider.value - 1]}`;
    history.replaceState(null, "", `#${slider.value}`);
    goTo(Number(slider.value));
  }
  function play(on) {
    clearInterval(timer);
    timer = on ? setInterval(advance, PACE) : null;
    playing.textContent = on ? `‖ ${texts.pause}` : `▶ ${texts.play}`;
    if (on && server.step === steps.length) move(1);
  }
  function advance() {
    if (server.version === server.step) move(server.step + 1);
    if (server.step === steps.length) play(false);
  }
  const stop = (step) => (play(false), move(step));
  const keys = { " ": () => play(!timer), ",": () => stop(server.step - 1), ".": () => stop(server.step + 1) };
  slider.oninput = () => stop(slider.value);
  fill($("#actions"), button(playing, "", keys[" "], { className: "main" }), button(texts.previous, ",", keys[","]), button(texts.next, ".", keys["."]), slider, where);
  stop(Number(location.hash.slice(1)) || steps.length);
  return keys;
}
