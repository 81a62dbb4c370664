// Starts the system's Chromium, for the tests and the report's benchmark.

import { type Browser, chromium } from "playwright-core";

const NAMES = [process.env.CHROMIUM ?? "", "google-chrome", "chromium", "chromium-browser"];

export const CHROMIUM = NAMES.map((name) => Bun.which(name)).find((path) => path !== null);

export function launchChromium(): Promise<Browser> {
  if (!CHROMIUM) throw new Error("No Chromium was found. Install it, or name it in CHROMIUM.");
  return chromium.launch({ executablePath: CHROMIUM, args: ["--disable-quic"] });
}
