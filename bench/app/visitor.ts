import assert from "node:assert/strict";

/** What the blog has acknowledged, and so must have stored. */
export class Receipts {
  /** The last revision of each post, which its title ends in. */
  readonly revisions = new Map<number, number>();
  readonly comments: string[] = [];
  /** Edits of the post that all visitors fight over. Each adds 1 to its title. */
  increments = 0;
  /** Increments answered with a server error, which may have been stored all the same. */
  doubtfulIncrements = 0;
  conflicts = 0;
  writes = 0;
}

/** The blog answered 5xx, as it may while its database connections are being killed. */
export class ServerError extends Error {}

export type Send = (
  path: string,
  init: RequestInit,
) => Promise<{ response: Response; text: string }>;

/** One browser, with its own cookie and posts. It checks every answer that it gets. */
export class Visitor {
  readonly #mark: string;
  readonly #send: Send;
  readonly #receipts: Receipts;
  #cookie = "";
  #token = "";
  #serial = 0;

  constructor(number: number, send: Send, receipts: Receipts) {
    this.#mark = `visitor${number}x`;
    this.#send = send;
    this.#receipts = receipts;
  }

  /** Writes a post, reads it back as it edits and comments, and browses in between. */
  async visit(contested: number): Promise<void> {
    await this.#get("/");
    const id = await this.create(`${this.#mark} r0`);
    this.#receipts.revisions.set(id, 0);
    for (let revision = 1; revision <= 2; revision++) {
      const { version } = await this.#editForm(id);
      await this.#post(`/posts/${id}`, { title: `${this.#mark} r${revision}`, version }, 303);
      this.#receipts.revisions.set(id, revision);
      const comment = `${this.#mark} c${this.#serial++}.`;
      await this.#post(`/posts/${id}/comments`, { body: comment }, 303);
      this.#receipts.comments.push(comment);
      for (let read = 0; read < 4; read++) {
        this.#expectOwn(await this.#get(`/posts/${id}`), `${this.#mark} r${revision}`, comment);
      }
      await this.#get(`/?page=1`);
    }
    // A refused form comes back with what was typed, which no other visitor may be shown.
    const { text } = await this.#post("/posts", { author: "1", title: "" }, 422);
    this.#expectOwn(text, this.#mark);
    await this.#increment(contested);
  }

  async create(title: string): Promise<number> {
    if (!this.#token) await this.#get("/");
    const { response } = await this.#post("/posts", { author: "1", title }, 303);
    return Number(/\d+$/.exec(response.headers.get("location")!)![0]);
  }

  async #increment(id: number): Promise<void> {
    const { title, version } = await this.#editForm(id);
    this.#receipts.doubtfulIncrements++;
    const form = { title: String(Number(title) + 1), version };
    const { response } = await this.#post(`/posts/${id}`, form, 303, 409);
    this.#receipts.doubtfulIncrements--;
    this.#receipts[response.status === 303 ? "increments" : "conflicts"]++;
  }

  async #editForm(id: number): Promise<{ title: string; version: string }> {
    const page = await this.#get(`/posts/${id}/edit`);
    const field = (name: string) => new RegExp(`name="${name}"[^>]*value="(.*?)"`).exec(page)![1];
    return { title: field("title"), version: field("version") };
  }

  #expectOwn(page: string, ...texts: string[]): void {
    assert.deepEqual(new Set(page.match(/visitor\d+x/g)), new Set([this.#mark]));
    for (const text of texts) assert.ok(page.includes(text), `The page lacks "${text}"`);
  }

  async #get(path: string): Promise<string> {
    const { response, text } = await this.#request(path, {}, [200]);
    this.#cookie = response.headers.getSetCookie()[0]?.split(";")[0] ?? this.#cookie;
    // Each write uses the newest page's token, so one meant for another visitor is refused.
    this.#token = /name="csrf-token" content="(.*?)"/.exec(text)![1];
    return text;
  }

  async #post(path: string, form: Record<string, string>, ...statuses: number[]): ReturnType<Send> {
    const fields = { body: `By ${this.#mark}`, __OPULENCE_CSRF_TOKEN: this.#token, ...form };
    const init = { method: "POST", body: new URLSearchParams(fields) };
    const answer = await this.#request(path, init, statuses);
    if (answer.response.status === 303) this.#receipts.writes++;
    return answer;
  }

  async #request(path: string, init: RequestInit, statuses: number[]): ReturnType<Send> {
    const headers = { cookie: this.#cookie };
    const answer = await this.#send(path, { ...init, headers, redirect: "manual" });
    const { status } = answer.response;
    if (status >= 500) throw new ServerError(`${path} answered ${status}`);
    assert.ok(statuses.includes(status), `${path} answered ${status}`);
    return answer;
  }
}
