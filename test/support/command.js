import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** Resolves with the output of a command, or rejects with it. */
export async function command(file, args, cwd = ROOT, extra = {}) {
  const options = { cwd, timeout: 300_000, maxBuffer: 2 ** 26, ...extra };
  const { stdout } = await promisify(execFile)(file, args, options).catch((error) => {
    throw Object.assign(error, { message: error.message + error.stdout });
  });
  return stdout;
}

export const node = (args, cwd) => command(process.execPath, args, cwd);
