/** A function of the checker's that is on the stack. Frames are taken from its caller outwards. */
export type Entrance = (...given: never[]) => unknown;

const FULL_DEPTH = 32;
const SCHEDULER = new URL('./scheduler-worker.js', import.meta.url).href;

function frames(entrance: Entrance, depth: number): NodeJS.CallSite[] {
  const { stackTraceLimit } = Error;
  const prepare = Reflect.get(Error, 'prepareStackTrace') as typeof Error.prepareStackTrace;
  const holder = { stack: [] as NodeJS.CallSite[] };
  Error.stackTraceLimit = depth;
  Error.prepareStackTrace = sitesOnly;
  Error.captureStackTrace(holder, entrance);
  const sites = holder.stack;
  Error.stackTraceLimit = stackTraceLimit;
  Error.prepareStackTrace = prepare;
  return sites;
}

const sitesOnly = (_: Error, sites: NodeJS.CallSite[]): NodeJS.CallSite[] => sites;

/** Tells apart two places in the code that do the same operation. Each frame costs microseconds. */
export function callSite(entrance: Entrance, depth = FULL_DEPTH): string {
  let site = '';
  for (const frame of frames(entrance, depth)) site += `${frame.getPosition()} `;
  return site;
}

/** The line that did the operation and, if that is elsewhere, the scenario's line that led to it. */
export function sourceLine(entrance: Entrance): string {
  const lines: string[] = [];
  for (const frame of frames(entrance, FULL_DEPTH)) {
    const file = frame.getFileName();
    if (file?.startsWith(SCHEDULER)) break;
    if (!file || file.startsWith('node:')) continue;
    const name = file.startsWith('data:') ? 'data' : file.replace(/\?.*/, '').split(/[\\/]/).pop();
    lines.push(`${name}:${frame.getLineNumber()}`);
  }
  return [...new Set([lines[0], lines.at(-1)])].join(' from ');
}
