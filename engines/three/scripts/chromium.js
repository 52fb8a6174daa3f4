import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import process from "node:process";

/** How Playwright starts the installed Chromium: offline, and drawing in software, so that all machines agree. */
export function launchOptions() {
  const onPath = (process.env.PATH ?? "")
    .split(delimiter)
    .flatMap((folder) => ["chromium", "chromium-browser", "google-chrome"].map((name) => join(folder, name)));
  const executablePath = process.env.CHROMIUM ?? onPath.find((path) => existsSync(path));
  if (!executablePath) throw new Error("Chromium is not on the PATH. Install it, or set CHROMIUM to its program");
  const offline = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"];
  const webGpu = ["--enable-unsafe-webgpu", "--use-webgpu-adapter=swiftshader"];
  return {
    executablePath,
    args: [...offline, "--no-first-run", "--use-angle=swiftshader", "--enable-unsafe-swiftshader", ...webGpu],
  };
}
