// Corrects what a keyboard or a screen reader would miss in the theme and in the plain pages.
window.addEventListener("load", async function () {
  // A spoken command must find the button by the text that it shows.
  for (const button of document.querySelectorAll(".search-button-field")) {
    button.removeAttribute("aria-label");
  }
  const logo = document.querySelector(".bd-sidebar-primary .navbar-brand")?.parentElement;
  logo?.setAttribute("role", "navigation");
  logo?.setAttribute("aria-label", "First page");

  // A box that scrolls sideways must take the focus, so that the arrow keys can move it.
  function markScrollingBoxes() {
    for (const box of document.querySelectorAll("article :is(pre, table, div.math, .sig)")) {
      if (box.scrollWidth > box.clientWidth) {
        box.tabIndex = 0;
      }
    }
  }
  await window.MathJax?.startup?.promise;
  new ResizeObserver(markScrollingBoxes).observe(document.querySelector("article"));
});
