// Turns the advice in a refusal or a warning into buttons.

/**
 * @param {string} message
 * @returns {string} without the advice for a shell
 */
export function forThePage(message) {
  return message.replace(/; with curl,.*?(?=\.\s|\.$)/g, "").replace(/(?<=^|\. )(With|In) curl.*?\.(\s|$)/g, "");
}

/**
 * @param {string} message
 * @returns {string[]} the column or sheet names that it quotes
 */
function namesIn(message) {
  return /^(The )?(Columns|sheets) /.test(message) ? [...message.split(/ all | were not /)[0].matchAll(/"([^"]+)"/g)].map((found) => found[1]) : [];
}

/**
 * @param {string} message
 * @returns {HTMLButtonElement[]} one for each setting that the message offers
 */
export function cureButtons(message) {
  const advice = message.replace(/"[^"]*"/g, ""), chosen = /Set (\w+) to one of them/.exec(message.split("Also:")[0])?.[1];
  const cures = new Set([...advice.matchAll(/\b[a-z_]+=[\w-]+/g)].map((found) => found[0]));
  for (const name of chosen ? namesIn(message) : []) cures.add(`${chosen}=${name}`);
  if (/\bdate_order\b/.test(advice) && !/date_order=/.test(advice)) for (const order of ["dmy", "mdy"]) cures.add(`date_order=${order}`);
  if (/[Ss]et step, such as/.test(advice)) for (const step of ["1h", "1d"]) cures.add(`step=${step}`);
  return [...cures].map((cure) => {
    const at = cure.indexOf("=");
    return Object.assign(document.createElement("button"), { type: "button", textContent: cure, className: "cure", name: cure.slice(0, at), value: cure.slice(at + 1) });
  });
}
