// Compiled with declarations, and never run, in a project that has installed the package.
import { attach, type Clone, Mutex, Semaphore } from 'worker-locks';

// A primitive is its own clone, where its class is a type parameter too.
export const sent = <T extends Mutex>(lock: T): Clone<T> => lock;
export const either = <T extends Mutex | Semaphore>(locks: T[]): Clone<T>[] => locks;
export const rebuilt = <T extends Mutex>({ kind, name }: T): Clone<T> => ({ kind, name });
export const picked = <T extends Mutex>(part: Pick<T, 'kind' | 'name'>): Clone<T> => part;
export const each = <State extends Record<string, Mutex>>(
  state: State,
): { [Key in keyof State]: Clone<State[Key]> } => state;
export class OwnMutex extends Mutex {
  toSend(): Clone<this> {
    return this;
  }
}
// @ts-expect-error Another class of primitive is not.
export const swapped = <T extends Mutex>(_: T, other: Semaphore): Clone<T> => other;

// Such a clone has its two fields, and no methods.
export const kindOf = <T extends Mutex>(clone: Clone<T>): T['kind'] => clone.kind;
export const nameOf = <T extends Mutex>(clone: Clone<T>): string | undefined => clone.name;
export const attached = <T extends Mutex>(clone: Clone<T>): Mutex => Mutex.from(clone);
export const widened = <T extends Mutex, U extends T>(clone: Clone<U>): Clone<T> => clone;
export const asAny = <T extends Mutex>(clone: Clone<T>): Clone => clone;
export const asRecord = (clone: Clone<Mutex>): Record<string, unknown> => clone;
export const isOfKind = <T extends Mutex>(clone: Clone, kind: T['kind']): clone is Clone<T> =>
  clone.kind === kind;
// @ts-expect-error It has to be attached first.
export const early = <T extends Mutex>(clone: Clone<T>): unknown => clone.lock();

declare function revive<T extends Mutex | Semaphore>(clone: Clone<T>): T;
export const inferred = (clone: Clone<Mutex>): boolean => revive(clone).isLocked;
export interface Labelled extends Clone<Mutex> {
  label: string;
}

// The compiler can write these inferred types down.
declare const [ofMutex, ofAny]: [Clone<Mutex>, Clone];
export const wrapped = { ofMutex, ofAny };
export const spread = { ...ofMutex, label: '' };

// A union keeps its members.
export const optional = (clone: Clone<Mutex | string | undefined>): Mutex | string | undefined =>
  attach(clone);
export const oneOfTwo = (clone: Clone<Mutex | Semaphore>): Mutex | Semaphore => attach(clone);
export const dictionary = (clone: { kind: string; [key: string]: string }): string =>
  attach(clone).kind;
