/** Any fixed date will do. */
const EPOCH_MS = Date.UTC(2000, 0, 1);
const TICK_MS = 0.001;
/** Readings in a row before the clock speeds up, and the most times that its tick then doubles. */
const STEADY_READINGS = 8;
const MAX_DOUBLINGS = 20;

/**
 * Virtual time. It moves when a timed wait expires, and a little at each reading. A thread that
 * keeps reading it while nothing changes is waiting for a deadline, so for that thread it races.
 */
export class Clock {
  private readings = 0;

  /** `cell[0]` is the time in milliseconds, for all threads. */
  constructor(private readonly cell: Float64Array) {}

  get time(): number {
    return this.cell[0];
  }

  set time(ms: number) {
    this.cell[0] = ms;
  }

  /** Something has changed, so the next readings are not those of a busy wait. */
  calm(): void {
    this.readings = 0;
  }

  private read(): number {
    const doublings = Math.min(Math.max(++this.readings - STEADY_READINGS, 0), MAX_DOUBLINGS);
    return (this.cell[0] += TICK_MS * 2 ** doublings);
  }

  /** Replaces this worker's clocks. */
  install(): void {
    const date = (): number => Math.floor(EPOCH_MS + this.read());
    const bigint = (): bigint => BigInt(Math.round(this.read() * 1e6));
    const hrtime = ([seconds, nanos] = [0, 0]): [number, number] => {
      const ns = Number(bigint()) - seconds * 1e9 - nanos;
      return [Math.floor(ns / 1e9), ns % 1e9];
    };
    performance.now = () => this.read();
    process.hrtime = Object.assign(hrtime, { bigint });
    process.uptime = () => this.read() / 1000;
    Date.now = date;
    globalThis.Date = new Proxy(Date, {
      construct: (real, given: unknown[], target): object =>
        Reflect.construct(real, given.length > 0 ? given : [date()], target) as object,
    });
  }
}
