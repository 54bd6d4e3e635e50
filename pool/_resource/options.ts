import {
  checkDuration,
  checkFunction,
  checkInteger,
  checkLimit,
  checkOptions,
  invalid,
} from "../../_internal/check.ts";
import { reportListenerError } from "../../_internal/errors.ts";
import type { Task, TaskContext } from "../../_internal/task.ts";

/**
 * A function of a resource, `(resource, { signal }) => R`. It gets the second
 * argument if it declares that parameter without a default, or if its timeout
 * is set. So `(socket, force = false) => …` can be passed as it is.
 */
export type ResourceCallback<T, R> =
  | {
    (resource: T, context: TaskContext): R;
    (resource: T, ...none: never[]): R;
  }
  // Admits optional parameters of other types. The generic twin keeps this
  // member out of the inference of an arrow function's parameters.
  | { (resource: T): R; <U extends T>(resource: U): R };

/**
 * Makes, checks and closes the resources of a `ResourcePool`. Each function is
 * called as a method, so an instance of a class will do.
 */
export interface ResourceFactory<T> {
  /**
   * Makes a resource. Its signal aborts at `createTimeout`, or when the pool
   * closes. It counts towards `max` until it settles or times out.
   */
  create: Task<T>;
  /**
   * Closes a resource, which counts towards `max` until this settles or times
   * out. Its signal aborts at `destroyTimeout`.
   */
  destroy?: ResourceCallback<T, unknown> | undefined;
  /**
   * Says whether a resource may be lent. It is asked before each loan, unless the
   * resource comes straight from `create`. If it says no, fails or times out, the
   * resource is destroyed. Its signal aborts at `validateTimeout`, or when the pool closes.
   */
  validate?: ResourceCallback<T, boolean | PromiseLike<boolean>> | undefined;
}

/** The limits of a `ResourcePool`. Times are milliseconds, and none is limited by default. */
export interface ResourcePoolSettings {
  /** The most resources that may exist at once. */
  max: number;
  /**
   * How many resources to keep, lent or idle, from the first use or `ready()` on.
   * 0 by default. After a failed `create` the pool waits 100 ms, doubling up to
   * 5 s, and tries one at a time until one succeeds.
   */
  min?: number | undefined;
  /**
   * How many calls may wait beyond the `max` that hold a resource or have one to
   * come. Further ones reject at once with `PoolFullError`.
   */
  maxWaiting?: number | undefined;
  /** Destroys a resource that has been idle for this long, unless that would leave fewer than `min`. */
  idleTimeout?: number | undefined;
  /** Destroys a resource this long after it was made, or when it comes back if it is lent then. */
  maxLifetime?: number | undefined;
  /**
   * Fails a `create` that takes this long with a `TimeoutError`, and frees its
   * place. A resource that it gives later is destroyed.
   */
  createTimeout?: number | undefined;
  /** Fails a `validate` that takes this long with a `TimeoutError`. Its caller gets another resource. */
  validateTimeout?: number | undefined;
  /** Fails a `destroy` that takes this long with a `TimeoutError`, and frees its place. */
  destroyTimeout?: number | undefined;
  /**
   * Receives the errors that no caller can: those of `destroy` and `validate`, and
   * of a `create` that was for `min` or whose caller has left. They are logged by default.
   */
  onError?: ((error: unknown) => unknown) | undefined;
}

/** Options for a `ResourcePool`: its factory and its settings in one object. */
export interface ResourcePoolOptions<T>
  extends ResourceFactory<T>, ResourcePoolSettings {}

type Bound<T> = (resource: T, context: TaskContext) => unknown;

/** The options once checked, with their defaults, and with each function bound to its object. */
export interface Config<T> {
  readonly create: Task<T>;
  readonly destroy: Bound<T>;
  readonly validate: Bound<T> | undefined;
  readonly onError: (error: unknown) => unknown;
  readonly max: number;
  readonly min: number;
  readonly maxWaiting: number;
  readonly idleTimeout: number;
  readonly maxLifetime: number;
  readonly createTimeout: number;
  readonly validateTimeout: number;
  readonly destroyTimeout: number;
}

const ACT = "create resource pool";

/** Checks the constructor's arguments, which may be one and the same object. */
export function configure<T>(
  factory: ResourceFactory<T>,
  settings: ResourcePoolSettings,
): Config<T> {
  checkOptions(ACT, factory);
  checkOptions(ACT, settings);
  const { create, destroy = () => {}, validate } = factory;
  if (create === undefined) {
    const rule = "create must be a function (a spread drops the methods of " +
      "a class: pass the instance, then the settings)";
    throw invalid(ACT, rule, create);
  }
  checkFunction(ACT, "create", create);
  checkFunction(ACT, "destroy", destroy);
  if (validate !== undefined) checkFunction(ACT, "validate", validate);

  const {
    max,
    min = 0,
    maxWaiting = Infinity,
    idleTimeout = Infinity,
    maxLifetime = Infinity,
    createTimeout = Infinity,
    validateTimeout = Infinity,
    destroyTimeout = Infinity,
    onError = reportListenerError,
  } = settings;
  checkLimit(ACT, "max", max, 1);
  checkInteger(ACT, "min", min, 0, max);
  checkLimit(ACT, "maxWaiting", maxWaiting, 0);
  const times = {
    idleTimeout,
    maxLifetime,
    createTimeout,
    validateTimeout,
    destroyTimeout,
  };
  for (const [name, time] of Object.entries(times)) {
    checkDuration(ACT, name, time);
  }
  if (min > 0 && maxLifetime === 0) {
    // The pool would make and destroy resources without pause.
    throw invalid(ACT, "maxLifetime must be above 0 with a min", 0, "number");
  }
  checkFunction(ACT, "onError", onError);

  return {
    create: (context) => create.call(factory, context),
    destroy: bind(destroy, factory, settings.destroyTimeout),
    validate: validate && bind(validate, factory, settings.validateTimeout),
    onError: (error) => onError.call(settings, error),
    max,
    min,
    maxWaiting,
    ...times,
  };
}

/** Applies the rule of {@linkcode ResourceCallback}. */
function bind<T>(
  callback: ResourceCallback<T, unknown>,
  factory: object,
  timeout: number | undefined,
): Bound<T> {
  return callback.length > 1 || timeout !== undefined
    ? (resource, context) =>
      Reflect.apply(callback, factory, [resource, context])
    : (resource) => Reflect.apply(callback, factory, [resource]);
}
