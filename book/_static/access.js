// Corrects what a keyboard or a screen reader would miss in the theme and in the plain pages.
window.addEventListener("load", async function () {
  // A spoken command must find the button by the text that it shows.
  for (const button of document.querySelectorAll(".search-button-field")) {
    button.removeAttribute("aria-label");
  }
  for (const title of document.querySelectorAll(".theme-switch-button svg title")) {
    title.parentElement.setAttribute("aria-hidden", "true");
    title.remove();
  }
  // The arrow that unfolds a part of the contents has no text of its own.
  for (const arrow of document.querySelectorAll(".bd-sidenav details > summary")) {
    const part = arrow.closest("li").querySelector("a").textContent;
    arrow.setAttribute("aria-label", `Pages under ${part}`);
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
