// Every page works without this file. It keeps a changing page fresh, and lets "/" go to the search.

async function refresh() {
  const main = document.querySelector('main[data-live]');
  if (!main) return;
  try {
    const page = new DOMParser().parseFromString(await (await fetch(location.href)).text(), 'text/html');
    const fresh = page.querySelector('main');
    // Somebody who is using a form keeps it.
    if (fresh && !fresh.isEqualNode(main) && !document.activeElement?.closest('main form'))
      main.replaceWith(fresh);
  } catch {
    // The gateway may be restarting.
  }
  setTimeout(refresh, 1000);
}
setTimeout(refresh, 1000);

document.addEventListener('keydown', (event) => {
  if (event.key !== '/' || event.ctrlKey || event.metaKey || event.target.closest('input, select')) return;
  event.preventDefault();
  const box = document.querySelector('input[type=search]');
  if (box) box.focus();
  else location.assign('/search');
});
