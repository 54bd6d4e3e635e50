/** The method that `console.log` looks for in Deno, Node and Bun. */
export const inspect: unique symbol = Symbol.for("nodejs.util.inspect.custom");

/** The arguments that the runtime passes to an {@linkcode inspect} method. */
type InspectArguments = [
  depth: number | null,
  options: object,
  format: (value: unknown, options: object) => string,
];

/**
 * Formats a collection as `Name(size) [ … ]`. `contents` is an array, or a
 * `Map` to show keys. `args` are those of the {@linkcode inspect} method.
 */
export function inspectAs(
  name: string,
  size: number,
  contents: unknown,
  args: unknown[],
): string {
  const [depth, options, format] = args as InspectArguments;
  return `${name}(${size}) ${
    format(contents, { ...options, depth }).replace(/^M.*? /, "")
  }`;
}
