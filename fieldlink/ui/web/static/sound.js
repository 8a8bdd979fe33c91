// The optional sound on a new error.

import { element, recall, remember } from "./dom.js";

export class Sound {
  #on = Boolean(recall("sound"));
  #audio = null;
  #known = null;
  label = element("span");

  constructor(texts) {
    this.texts = texts;
    this.#show();
    // After a reload, a browser stays mute until the first key or touch.
    for (const kind of ["click", "keydown"]) addEventListener(kind, () => this.#audio?.resume());
  }

  toggle() {
    remember("sound", (this.#on = !this.#on));
    this.#show();
    this.#beep();
  }

  // `errors` identify those now present. Those that were there when the page opened are not new.
  hear(errors) {
    if (this.#known && errors.some((error) => !this.#known.has(error))) this.#beep();
    this.#known = new Set(errors);
  }

  #show() {
    this.label.textContent = this.#on ? this.texts.soundOn : this.texts.soundOff;
  }

  #beep() {
    if (!this.#on) return;
    this.#audio ??= new AudioContext();
    for (const [delay, frequency] of [[0, 880], [0.22, 660]]) {
      const tone = new OscillatorNode(this.#audio, { frequency, type: "triangle" });
      tone.connect(this.#audio.destination);
      tone.start(this.#audio.currentTime + delay);
      tone.stop(this.#audio.currentTime + delay + 0.18);
    }
  }
}
