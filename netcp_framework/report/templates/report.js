const slider = document.getElementById("count");

function show() {
  const chosen = counts[slider.value], isReported = Number(slider.value) === reported;
  const marks = (isReported ? [] : chosen.x).map((x) => {
    const mark = document.createElement("span");
    mark.className = "mark other";
    mark.style.left = x + "%";
    return mark;
  });
  document.getElementById("alternative").replaceChildren(...marks);
  document.getElementById("reported").hidden = !isReported;
  const count = chosen.x.length + (chosen.x.length === 1 ? " change" : " changes");
  document.getElementById("chosen").textContent = isReported
    ? count + ", as reported below"
    : count + " (not the reported answer)" + (marks.length ? ": " + chosen.times.join(", ") : "");
}

if (slider) {
  slider.addEventListener("input", show);
  show();
}

// Paper cannot unfold a table.
let folded = [];
addEventListener("beforeprint", () => {
  folded = [...document.querySelectorAll("details:not([open])")];
  folded.forEach((details) => (details.open = true));
});
addEventListener("afterprint", () => folded.forEach((details) => (details.open = false)));
