// Shows the precomputed frame that matches the sliders of the explorer around this script.
(function (box) {
  const data = JSON.parse(box.querySelector("script[type='application/json']").textContent);
  const sliders = Array.from(box.querySelectorAll("input[type=range], select"));
  function update() {
    let frame = 0;
    sliders.forEach(function (slider, i) {
      const stop = Number(slider.value);
      if (slider.type === "range") {
        slider.setAttribute("aria-valuetext", data.labels[i][stop]);
        slider.nextElementSibling.textContent = data.labels[i][stop];
      }
      frame = frame * data.labels[i].length + stop;
    });
    box.querySelector("img").src = data.frames[frame];
    // A phone shows the right part of the frame again, below the left: see book.css.
    box.querySelector(".split")?.style.setProperty("--frame", `url(${data.frames[frame]})`);
  }
  box.addEventListener("input", update);
  // A browser may restore the sliders' positions when the reader comes back to the page.
  window.addEventListener("pageshow", update);
  update();
})(document.currentScript.parentElement);
