import type { Shared } from './shared.js';

/** What is left of a primitive after a structured clone. */
export type Detached<T> = {
  readonly kind: (T & Shared)['kind'];
  readonly name: (T & Shared)['name'];
  /** Exists only in types: it lets `attach` tell a clone's class, and a clone from a look-alike. */
  readonly '~original'?: T;
};

/** Values that `attach` does not look into. */
type Opaque =
  | string
  | number
  | bigint
  | boolean
  | symbol
  | ArrayBufferLike
  | ArrayBufferView
  | Date
  | RegExp
  | ((...parameters: never[]) => unknown);

/**
 * `T` as it arrives by a structured clone: each primitive in it has no methods, until it is given to
 * `attach` or `from`. `T` itself has this type too, so one type serves both the sender and the task.
 */
export type Clone<T = Shared> = CloneOfAny<T> | CloneOfPrimitive<T>;

/**
 * `Detached<T>` if `T` can only be a primitive, and otherwise `never`. It is for generic code, where
 * `T extends Mutex`: TypeScript assigns nothing to a conditional type there, but it does look up an
 * index by the constraint of `T`.
 */
type CloneOfPrimitive<T> = ({ primitive: Detached<T> } & Record<string, never>)[T extends Shared
  ? 'primitive'
  : string];

type CloneOfAny<T> = T extends Shared
  ? Detached<T>
  : T extends Opaque
    ? T
    : T extends Map<infer Key, infer Value>
      ? Map<Clone<Key>, Clone<Value>>
      : T extends ReadonlyMap<infer Key, infer Value>
        ? ReadonlyMap<Clone<Key>, Clone<Value>>
        : T extends Set<infer Value>
          ? Set<Clone<Value>>
          : T extends ReadonlySet<infer Value>
            ? ReadonlySet<Clone<Value>>
            : T extends readonly unknown[]
              ? CloneOfArray<T>
              : T extends object
                ? { [Key in keyof T]: Clone<T[Key]> }
                : T;

/** A plain array is spelled out, so that a recursive type such as JSON's is expanded lazily. */
type CloneOfArray<T extends readonly unknown[]> = T[number][] extends T
  ? T extends unknown[]
    ? Clone<T[number]>[]
    : readonly Clone<T[number]>[]
  : { [Index in keyof T]: Clone<T[Index]> };

/** The reverse of `Clone`: what `attach` returns. */
export type Attached<T> = 0 extends 1 & T
  ? T
  : T extends Shared | Opaque
    ? T
    : string extends keyof T
      ? AttachedWithin<T>
      : '~original' extends keyof T
        ? NonNullable<T['~original']>
        : AttachedWithin<T>;

type AttachedWithin<T> =
  T extends Map<infer Key, infer Value>
    ? Map<Attached<Key>, Attached<Value>>
    : T extends ReadonlyMap<infer Key, infer Value>
      ? ReadonlyMap<Attached<Key>, Attached<Value>>
      : T extends Set<infer Value>
        ? Set<Attached<Value>>
        : T extends ReadonlySet<infer Value>
          ? ReadonlySet<Attached<Value>>
          : T extends readonly unknown[]
            ? AttachedArray<T>
            : T extends object
              ? { [Key in keyof T]: Attached<T[Key]> }
              : T;

type AttachedArray<T extends readonly unknown[]> = T[number][] extends T
  ? T extends unknown[]
    ? Attached<T[number]>[]
    : readonly Attached<T[number]>[]
  : { [Index in keyof T]: Attached<T[Index]> };
