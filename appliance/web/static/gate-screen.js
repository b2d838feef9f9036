// The gate screen asks for the latest verdict several times a second. Each answer comes at once.
"use strict";

const EVERY_MS = 120;
const SILENCE_MS = 3000;
// Pitch, length in seconds, and how many: the same patterns as the buzzer.
const SOUNDS = { in: [1760, 0.08, 1], out: [1760, 0.08, 2], new: [1760, 0.08, 3], again: [660, 0.3, 1], stop: [330, 0.7, 1] };

const form = document.getElementById("entry");
const faces = [...document.querySelectorAll("[data-face]")];
let shown = {};
let heard = performance.now();
let heldUntil = 0;
let audio;

function show(state) {
  if (state.face === shown.face && state.tap === shown.tap) return;
  shown = state;
  const face = faces.find((each) => each.dataset.face === state.face);
  for (const each of faces) {
    each.hidden = each !== face;
    each.classList.remove("fresh");
  }
  if (state.tap) {
    face.getBoundingClientRect(); // Without a layout in between, the animation does not start again.
    face.classList.add("fresh");
    beep(...SOUNDS[face.dataset.look]);
  }
}

function beep(pitch, seconds, times) {
  for (let n = 0; audio && n < times; n++) {
    const tone = audio.createOscillator();
    const start = audio.currentTime + n * 2 * seconds;
    tone.frequency.value = pitch;
    tone.connect(audio.destination);
    tone.start(start);
    tone.stop(start + seconds);
  }
}

async function ask(options, patience) {
  const abort = new AbortController();
  const timer = setTimeout(() => abort.abort(), patience);
  try {
    const response = await fetch("/gate/state", { ...options, signal: abort.signal });
    if (response.status === 404) location.reload();
    if (!response.ok) throw new Error(response.statusText);
    return await response.json();
  } finally {
    clearTimeout(timer);
  }
}

async function watch() {
  try {
    const state = await ask({}, SILENCE_MS);
    heard = performance.now();
    if (heard > heldUntil) show(state);
  } catch (error) {
    if (performance.now() - heard >= SILENCE_MS) show({ face: "offline" });
  }
  setTimeout(watch, document.hidden ? 1000 : EVERY_MS);
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  const body = new URLSearchParams(new FormData(form));
  form.reset();
  form.number.blur(); // Or a tablet's own keyboard would hide the verdict.
  try {
    // `watch` shows the verdict, so that answers cannot overtake each other.
    await ask({ method: "POST", body }, 30000);
  } catch (error) {
    heldUntil = performance.now() + SILENCE_MS;
    show({ face: "staff", tap: heldUntil });
  }
});

// A scanner types wherever the cursor is, and a browser makes no sound until it has been touched.
for (const name of ["keydown", "pointerdown"]) {
  addEventListener(name, (event) => {
    if (!audio && window.AudioContext) audio = new AudioContext();
    if (name === "keydown" && event.key.length === 1 && event.key !== " ") form.number.focus();
  });
}

// Half a number left by one person must not become the start of the next one's.
let clearing;
form.number.addEventListener("input", () => {
  clearTimeout(clearing);
  clearing = setTimeout(() => form.reset(), 15000);
});

watch();
