// Streamlit draws an open menu at the end of the page, and leaves the focus on the menu's button.
// So Tab, from that button, is sent into the menu: to its Upload button if it has one.
function sendTabIntoMenu(event) {
  const isOnOpenMenu = event.target.matches?.('[data-testid="stPopoverButton"][aria-expanded="true"]');
  if (event.key !== "Tab" || event.shiftKey || !isOnOpenMenu) return;
  const menu = [...document.querySelectorAll('[data-testid="stPopoverBody"]')].at(-1);
  const controls = [...(menu?.querySelectorAll("button, input, textarea, a[href]") ?? [])];
  const usable = controls.filter((control) => !control.disabled && control.tabIndex >= 0 && control.offsetParent);
  const first = menu?.querySelector('[data-testid="stFileUploaderDropzone"] button') ?? usable[0];
  if (!first) return;
  event.preventDefault();
  first.focus();
}

// A tab that is looked at again runs its page, and so shows what other tabs have changed. Not
// while a menu or a dialog is open, where that would take away files that are ready to download.
function lookAgain() {
  if (document.hidden || document.querySelector('[role="dialog"], [data-testid="stPopoverBody"]')) return;
  document.querySelector(".st-key-look_again button")?.click();
}

// This script may be run again, and must listen only once.
if (!window.sendsTabIntoMenus) {
  window.sendsTabIntoMenus = true;
  document.addEventListener("keydown", sendTabIntoMenu);
  document.addEventListener("visibilitychange", lookAgain);
}
