// The plan's view: pan, zoom and pick. It keeps the whole survey in sight until the operator moves it.

import { recall, remember } from "./dom.js";
import { paint } from "./drawing.js";

const NOTHING = { points: [], lines: [] };
const REACH = 22; // px within which a click means a point

export class Plan {
  #view = { east: 0, north: 0, scale: 1, width: 1, height: 1 };
  #scene = null;
  #chosen = NOTHING;
  #fingers = new Map();
  #dragged = 0;
  #due = false;
  #moved;

  constructor(canvas, fixed, onPick) {
    Object.assign(this, { canvas, fixed });
    const kept = recall("view");
    this.#moved = kept?.run === fixed.run;
    if (this.#moved) this.#view = kept.view;
    new ResizeObserver(() => this.#redraw()).observe(canvas);
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.06 : 0.002)), event.offsetX, event.offsetY);
    }, { passive: false });
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      this.#dragged = this.#fingers.size ? Infinity : 0;
      this.#fingers.set(event.pointerId, [event.offsetX, event.offsetY]);
    };
    canvas.onpointermove = (event) => this.#drag(event);
    canvas.onpointercancel = (event) => this.#fingers.delete(event.pointerId);
    canvas.onpointerup = (event) => {
      this.#fingers.delete(event.pointerId);
      if (this.#dragged < 5) onPick(this.#nearest(event.offsetX, event.offsetY));
    };
  }

  show(plan, setup, flagged) {
    const index = new Map();
    plan.names.forEach((name, place) => index.set(name, place));
    const rays = setup?.rows?.map((row) => [row.station, row.target]) ?? [];
    this.#scene = { ...plan, fixed: new Set(plan.fixed), index, station: setup?.station, rays, flagged };
    this.#redraw();
  }

  choose(chosen) {
    this.#chosen = chosen ?? NOTHING;
    this.#redraw();
  }

  // Brings these points into sight, and closer where the job is so large that they would be lost in it.
  reveal(names) {
    const view = this.#view;
    const box = this.#box(names.map((name) => this.#scene?.index.get(name)));
    if (!box) return;
    const inSight =
      (Math.abs(box.east - view.east) + box.wide / 2) * view.scale < view.width / 2 &&
      (Math.abs(box.north - view.north) + box.high / 2) * view.scale < view.height / 2;
    if (inSight && Math.max(box.wide, box.high, 50) * view.scale > 40) return;
    this.#frame(box, 50);
    this.#keep();
  }

  fit() {
    this.#moved = false;
    remember("view", null);
    this.#redraw();
  }

  pan(right, down) {
    this.#view.east -= right / this.#view.scale;
    this.#view.north += down / this.#view.scale;
    this.#keep();
  }

  zoom(factor, x = this.#view.width / 2, y = this.#view.height / 2) {
    const [right, down] = [x - this.#view.width / 2, y - this.#view.height / 2];
    this.pan(-right, -down);
    this.#view.scale = Math.min(Math.max(this.#view.scale * factor, 1e-5), 5000);
    this.pan(right, down);
  }

  #keep() {
    this.#moved = true;
    remember("view", { run: this.fixed.run, view: this.#view });
    this.#redraw();
  }

  #drag({ pointerId, offsetX: x, offsetY: y }) {
    const before = this.#fingers.get(pointerId);
    if (!before) return;
    const other = [...this.#fingers.values()].find((finger) => finger !== before);
    this.#fingers.set(pointerId, [x, y]);
    this.#dragged += Math.hypot(x - before[0], y - before[1]);
    const gap = (fromX, fromY) => Math.max(Math.hypot(fromX - other[0], fromY - other[1]), 1);
    if (other) this.zoom(gap(x, y) / gap(...before), ...other);
    else if (this.#dragged >= 5) this.pan(x - before[0], y - before[1]);
  }

  #nearest(x, y) {
    const { east, north, scale, width, height } = this.#view;
    const [atEast, atNorth] = [east + (x - width / 2) / scale, north - (y - height / 2) / scale];
    let [best, reach] = [null, REACH / scale];
    this.#scene?.names.forEach((name, place) => {
      const away = Math.hypot(this.#scene.places[2 * place] - atEast, this.#scene.places[2 * place + 1] - atNorth);
      if (away < reach) [best, reach] = [name, away];
    });
    return best;
  }

  #box(list) {
    let [west, east, south, north] = [Infinity, -Infinity, Infinity, -Infinity];
    for (const place of list) {
      const [x, y] = [this.#scene?.places[2 * place], this.#scene?.places[2 * place + 1]];
      if (!Number.isFinite(x + y)) continue;
      [west, east, south, north] = [Math.min(west, x), Math.max(east, x), Math.min(south, y), Math.max(north, y)];
    }
    return west > east ? null : { east: (west + east) / 2, north: (south + north) / 2, wide: east - west, high: north - south };
  }

  #frame({ east, north, wide, high }, least) {
    const { width, height } = this.#view;
    const scale = Math.min(Math.max(width - 130, 50) / Math.max(wide, least), Math.max(height - 100, 50) / Math.max(high, least));
    Object.assign(this.#view, { east, north, scale });
  }

  #redraw() {
    if (this.#due) return;
    this.#due = true;
    requestAnimationFrame(() => {
      this.#due = false;
      const { canvas } = this;
      const [width, height, density] = [canvas.clientWidth, canvas.clientHeight, devicePixelRatio];
      const size = { width: Math.round(width * density), height: Math.round(height * density) };
      if (canvas.width !== size.width || canvas.height !== size.height) Object.assign(canvas, size);
      Object.assign(this.#view, { width, height });
      if (!this.#scene) return;
      if (!this.#moved) this.#frameSurvey();
      const context = canvas.getContext("2d");
      context.setTransform(density, 0, 0, density, 0, 0);
      paint(context, this.#view, { ...this.#scene, chosen: this.#chosen }, this.fixed.language);
    });
  }

  // Control that nothing has sighted may lie far off, so it counts only while there is nothing else.
  #frameSurvey() {
    const { names, lines, firstShot } = this.#scene;
    const all = [...names.keys()];
    const box = this.#box(lines.flat().concat(all.slice(firstShot))) ?? this.#box(all);
    if (box) this.#frame(box, 10);
  }
}
