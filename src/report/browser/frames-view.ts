// Draws the frames: a ring with a hand for the clock's family, and otherwise the policy's own order.

import { bitsOf, PROTECTION_NAMES } from "../../analysis/explain/words.ts";
import { NO_FRAME } from "../../policy/frames.ts";
import { grouped } from "../../support/text.ts";
import { classes, make, shortPage } from "./dom.ts";
import type { Run } from "./run.ts";

const RING_SLOTS = { wide: 16, phone: 9 };
const ORDER_SLOTS = 16;
const PROTECTION_SIGNS = ["--", "r-", "rw"];

function frameCard({ stepper, step }: Run, frame: number): HTMLElement {
  const state = stepper.stateOf(frame);
  const number = make("span", "number", `f${frame}`);
  if (!state) return make("div", "frame free", number, make("b", "", "free"));
  const isCurrent = step?.frame === frame;
  const [referenced, modified] = [...bitsOf(state)].map((bit) =>
    make("span", bit === "-" ? "bit" : `bit set-${bit}`, bit),
  );
  const card = make(
    "div",
    classes({
      frame: true,
      [PROTECTION_NAMES[state.protection]]: true,
      current: isCurrent,
      faulted: isCurrent && !!step?.fault,
    }),
    number,
    state.mark !== "" && make("span", "mark", state.mark),
    make("b", "", shortPage(state.page)),
    make("span", "bits", referenced, modified, make("code", "", PROTECTION_SIGNS[state.protection])),
  );
  card.title = `frame ${frame}: page ${state.page}, ${bitsOf(state)}, protection ${PROTECTION_NAMES[state.protection]}`;
  return card;
}

const gapCard = (count: number): HTMLElement =>
  make("div", "frame gap", make("b", "", "⋯"), `${grouped(count)} more`);

/** With too many frames for the ring, it shows those around the hand and the one just used. */
function ringFrames({ stepper, step, settings: { frames } }: Run): number[] {
  const slots = matchMedia("(max-width: 32rem)").matches ? RING_SLOTS.phone : RING_SLOTS.wide;
  const length = frames <= slots ? frames : slots - 1;
  const behind = frames <= slots ? stepper.hand : Math.ceil(length / 2);
  const shown = Array.from({ length }, (_, slot) => (stepper.hand - behind + slot + frames) % frames);
  return step && !shown.includes(step.frame) ? shown.with(0, step.frame) : shown;
}

function ring(run: Run): HTMLElement {
  const shown = ringFrames(run);
  const hidden = run.settings.frames - shown.length;
  const cards = [...shown.map((frame) => frameCard(run, frame)), ...(hidden > 0 ? [gapCard(hidden)] : [])];
  const hand = make("div", "hand");
  hand.title = `the hand is at frame ${run.stepper.hand}`;
  const turnTo = (element: HTMLElement, slot: number): void =>
    element.style.setProperty("--angle", `${slot / cards.length}turn`);
  cards.forEach(turnTo);
  turnTo(hand, shown.indexOf(run.stepper.hand));
  const dial = make("div", "ring", hand, ...cards);
  dial.style.setProperty("--slots", `${cards.length}`);
  return dial;
}

/** A long order keeps both its ends, the hand and the frame just used. */
function orderCards(run: Run, frames: readonly number[]): HTMLElement[] {
  const cards: HTMLElement[] = [];
  let hidden = 0;
  for (const [place, frame] of frames.entries()) {
    const isAtHand = frame === run.stepper.hand;
    const isNearEnd = Math.min(place, frames.length - 1 - place) < ORDER_SLOTS / 2;
    if (!isNearEnd && !isAtHand && frame !== run.step?.frame) {
      hidden++;
      continue;
    }
    if (hidden > 0) cards.push(gapCard(hidden));
    hidden = 0;
    const card = frameCard(run, frame);
    if (isAtHand) card.append(make("span", "hand-label", "▲ hand"));
    cards.push(card);
  }
  return cards;
}

export function framesView(run: Run): HTMLElement {
  const { policy, frames } = run.stepper.pager;
  const own = policy.orders();
  if (own.length === 0 && run.stepper.hand !== NO_FRAME) return ring(run);
  const orders =
    own.length > 0
      ? own
      : [{ label: "by frame number", frames: Array.from({ length: frames.used }, (_, frame) => frame) }];
  const free = frames.count - frames.used;
  return make(
    "div",
    "orders",
    ...orders.flatMap(({ label, frames: ordered }) => [
      make("h4", "", label),
      make(
        "div",
        "order",
        ...(ordered.length > 0 ? orderCards(run, ordered) : [make("span", "note", "empty")]),
      ),
    ]),
    free > 0 && make("p", "note", `${grouped(free)} free`),
  );
}
