// The fault rules and every policy once more, written for plainness and sharing no logic with the source.

import { Random } from "../../src/support/random.ts";

const leastBy = (items, key) => items.reduce((best, item) => (key(item) < key(best) ? item : best));
const take = (list, item) => list.includes(item) && list.splice(list.indexOf(item), 1).length > 0;

function clock(frames, spareModified) {
  let hand = 0;
  return {
    victim() {
      for (;;) {
        const entry = frames[hand];
        hand = (hand + 1) % frames.length;
        if (entry.r) entry.r = false;
        else if (spareModified && entry.m && !entry.spared) entry.spared = true;
        else return entry.page;
      }
    },
  };
}

function arc(c) {
  const [t1, t2, b1, b2] = [[], [], [], []];
  let p = 0;
  const replace = (page) => {
    const fromT1 = t1.length > 0 && (t1.length > p || (b2.includes(page) && t1.length === p));
    const victim = (fromT1 ? t1 : t2).shift();
    (fromT1 ? b1 : b2).push(victim);
    return victim;
  };
  return {
    victim(page) {
      if (b1.includes(page)) p = Math.min(c, p + Math.max(b2.length / b1.length, 1));
      else if (b2.includes(page)) p = Math.max(0, p - Math.max(b1.length / b2.length, 1));
      else if (t1.length + b1.length === c) {
        if (t1.length === c) return t1.shift();
        b1.shift();
      } else if ([t1, t2, b1, b2].flat().length === 2 * c) b2.shift();
      return replace(page);
    },
    used(page) {
      const isKnown = [t1, t2, b1, b2].some((list) => take(list, page));
      (isKnown ? t2 : t1).push(page);
    },
  };
}

function sieve() {
  const queue = [];
  let hand = 0;
  return {
    victim() {
      for (hand %= queue.length; queue[hand].visited; hand = (hand + 1) % queue.length)
        queue[hand].visited = false;
      const [{ page }] = queue.splice(hand, 1);
      if (hand === queue.length) hand = 0;
      return page;
    },
    used(page) {
      const entry = queue.find((each) => each.page === page);
      if (entry) entry.visited = true;
      else queue.push({ page, visited: false });
    },
  };
}

function s3fifo(count) {
  const [small, main, ghost] = [[], [], []];
  const hits = new Map();
  let returning = false;
  return {
    victim(incoming) {
      returning = take(ghost, incoming);
      for (;;) {
        const fromMain = small.length === 0 || main.length > count - Math.max(1, Math.floor(count * 0.1));
        if (fromMain) break;
        const page = small.shift();
        if (hits.get(page) < 2) {
          if (ghost.push(page) > Math.floor(count * 0.9)) ghost.shift();
          return page;
        }
        hits.set(page, 0);
        main.push(page);
      }
      for (; hits.get(main[0]) > 0; main.push(main.shift())) hits.set(main[0], hits.get(main[0]) - 1);
      return main.shift();
    },
    used(page) {
      const isResident = small.includes(page) || main.includes(page);
      hits.set(page, isResident ? Math.min(3, hits.get(page) + 1) : 0);
      if (!isResident) (returning ? main : small).push(page);
    },
  };
}

function policyFor(name, frames, count, accesses) {
  const by = (key) => ({ victim: (_, now) => leastBy(frames, (entry) => key(entry, now)).page });
  const random = new Random(1);
  const nextUse = ({ page, usedAt }, now) => {
    const next = accesses.findIndex((access, at) => at > now && access.page === page);
    return next < 0 ? 1e9 - usedAt : next;
  };
  return {
    fifo: by((entry) => entry.loadedAt),
    third: clock(frames, true),
    "third-ro": clock(frames, true),
    clock: clock(frames, false),
    random: { victim: () => frames[random.below(count)].page },
    lru: by((entry) => entry.usedAt),
    mru: by((entry) => -entry.usedAt),
    lfu: by((entry) => entry.uses * 1e6 + entry.usedAt),
    opt: by((entry, now) => -nextUse(entry, now)),
    arc: arc(count),
    sieve: sieve(),
    s3fifo: s3fifo(count),
  }[name];
}

/** The log for accesses of the form { write, page, word }. */
export function modelLog(name, count, accesses) {
  const frames = [];
  const policy = policyFor(name, frames, count, accesses);
  let log = `Page Size: 4096\nNum Frames: ${count}\ntype\tvirt-page\tevicted-virt-page\twrite-back\tphy-addr\n`;
  for (const [now, { write, page, word }] of accesses.entries()) {
    let entry = frames.find((each) => each.page === page);
    let type = null;
    let victim = { page: -1, m: false };
    if (!entry) {
      type = write ? 1 : 0;
      entry = { page, loadedAt: now, uses: 0, m: false };
      if (frames.length < count) frames.push(entry);
      else {
        const victimPage = policy.victim(page, now);
        victim = frames.find((each) => each.page === victimPage);
        frames[frames.indexOf(victim)] = entry;
      }
    } else if (write && !entry.m) type = 2;
    else if (!entry.r) type = write ? 4 : 3;
    else if (write && entry.readOnly) type = 4;

    if (type !== null) {
      const address = (frames.indexOf(entry) * 4096 + word * 4).toString(16).padStart(4, "0");
      log += `${[type, page, victim.page, Number(victim.m), `0x${address}`].join("\t\t")}\n`;
      entry.readOnly = name === "third-ro" && type === 3;
    }
    Object.assign(entry, { r: true, m: entry.m || write, spared: false, usedAt: now, uses: entry.uses + 1 });
    policy.used?.(page);
  }
  return log;
}
