// Entities are plain classes. The database gives each its id when the unit of work commits.

export class Author {
  id: number | null = null;

  constructor(public name: string) {}
}

export class Post {
  id: number | null = null;
  /** Grows with each update, so that an edit of an older version is noticed. */
  version = 1;
  createdAt: Date = new Date();

  constructor(public authorId: number, public title: string, public body: string) {}

  get excerpt(): string {
    const characters = [...this.body];
    if (characters.length <= 180) return this.body;
    return `${characters.slice(0, 180).join("").replace(/\s+\S*$/, "")}…`;
  }
}

export class Comment {
  id: number | null = null;
  createdAt: Date = new Date();

  constructor(public postId: number, public body: string) {}
}
