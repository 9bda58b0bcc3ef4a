const [slider, earlier, later, overlay] = ["iteration", "earlier", "later", "overlay"].map(
  (id) => document.getElementById(id),
);

function show() {
  for (const part of document.querySelectorAll("[data-iteration]")) {
    part.classList.toggle("shown", part.dataset.iteration === slider.value);
  }
  earlier.disabled = slider.value === slider.min;
  later.disabled = slider.value === slider.max;
}

function step(by) {
  slider.valueAsNumber += by;
  show();
}

slider.addEventListener("input", show);
earlier.addEventListener("click", () => step(-1));
later.addEventListener("click", () => step(1));
overlay.addEventListener("change", () => document.body.classList.toggle("unpicked", !overlay.checked));
addEventListener("keydown", (event) => {
  const by = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (!by || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault(); // or a focused slider would step twice
  step(by);
});
show();
