// The little of Bun that its hosts use.

export interface Server {
  port: number;
  upgrade(request: Request, options: { data: unknown }): boolean;
  requestIP(request: Request): { address: string } | null;
  stop(now: boolean): void;
}

export const Bun: {
  inspect(value: unknown): string;
  serve(options: object): Server;
} = Reflect.get(globalThis, "Bun");
