// Behaviour that several cards share.

const TAP_SLACK = 8; // in pixels

/**
 * A mouse acts as it is pressed. A finger may be about to scroll, so it acts only if it lifts where it landed.
 * `prepare` is given the press, and returns the action.
 * @type {(element: HTMLElement, prepare: (press: PointerEvent) => () => void) => void}
 */
function onTap(element, prepare) {
  /** @type {{press: PointerEvent, action: () => void} | undefined} */
  let pending;
  element.addEventListener("pointerdown", (press) => {
    pending = undefined;
    if (press.pointerType !== "mouse") pending = { press, action: prepare(press) };
    else if (press.button === 0) prepare(press)();
  });
  element.addEventListener("pointerup", ({ pointerId, screenX, screenY }) => {
    if (pending?.press.pointerId !== pointerId) return;
    const { press, action } = pending;
    pending = undefined;
    if (Math.hypot(screenX - press.screenX, screenY - press.screenY) <= TAP_SLACK) action();
  });
}

/**
 * Many systems hide scroll bars, so a card with more below its edge gets a button that says so. The card's
 * only child holds all that it shows.
 * @type {(card: HTMLElement, words: (edge: number) => string) => void}
 */
function signpostOverflow(card, words) {
  const content = find(":scope > *", HTMLElement, card);
  const button = make("button", "");
  const sign = make("div", "more", button);
  const update = () => {
    sign.hidden = card.scrollHeight - card.scrollTop - card.clientHeight < 12;
    button.textContent = `${words(card.getBoundingClientRect().bottom)} ↓`;
  };
  button.onclick = () => card.scrollBy(0, card.clientHeight - 50);
  card.append(sign);
  card.onscroll = update;
  const observer = new ResizeObserver(update);
  observer.observe(card);
  observer.observe(content);
}
