// Builds elements. Strings only ever become text nodes, so a point's name is never markup.

export const $ = (selector) => document.querySelector(selector);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.flat().filter(Boolean));
  return made;
}

export function button(label, key, act, properties = {}) {
  const onclick = (event) => {
    event.stopPropagation();
    act();
  };
  return element("button", { type: "button", onclick, ...properties }, key && element("kbd", {}, key[0].toUpperCase() + key.slice(1)), label);
}

export function fill(parent, ...children) {
  parent.replaceChildren(...children.flat().filter(Boolean));
}

const filledFrom = new WeakMap();

// Only when `content` has changed, so that a button is not replaced under a finger.
export function refill(parent, content, build) {
  const text = JSON.stringify(content);
  if (filledFrom.get(parent) === text) return false;
  filledFrom.set(parent, text);
  fill(parent, build());
  return true;
}

// A browser may forbid storage; the page then only forgets its view and sound at a reload.
export function remember(key, value) {
  try {
    localStorage.setItem(key, JSON.stringify(value));
  } catch {}
}

export function recall(key) {
  try {
    return JSON.parse(localStorage.getItem(key));
  } catch {
    return null;
  }
}
