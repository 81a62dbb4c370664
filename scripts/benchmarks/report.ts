// The report on a million accesses: its size, and how soon Chromium has it ready.

import { launchChromium } from "../chromium.ts";
import { prepare, runOnce, show, VMM, WORK } from "./measure.ts";

export async function report(): Promise<void> {
  prepare('"$0" gen zipf --ops 1000000 --pages 100000 -o million.txt');
  const { ms } = runOnce([VMM, "report", "million.txt", "-o", "report.html"]);
  const path = `${WORK}/report.html`;
  show(
    "report on a million accesses, MB",
    Bun.file(path).size / 1e6,
    3,
    `written in ${(ms / 1000).toFixed(1)} s`,
  );

  const browser = await launchChromium();
  try {
    const page = await browser.newPage();
    await page.goto(`file://${path}`);
    await page.waitForSelector("#miss-chart canvas");
    show(
      "report on a million accesses, seconds until ready",
      (await page.evaluate(() => performance.now())) / 1000,
      2,
    );
  } finally {
    await browser.close();
  }
}
