/** Marks a request that is to be echoed, whatever its path. */
export const ECHO = "x-echo";

/** Answers with the request's method, credentials and body. */
export async function echo(request: Request): Promise<Response> {
  const { method, headers } = request;
  return Response.json([
    method,
    headers.get("authorization"),
    await request.text(),
  ]);
}
