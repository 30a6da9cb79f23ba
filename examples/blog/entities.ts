export class Author {
  constructor(public id: number | null, public name: string) {}
}

export class Post {
  constructor(
    public id: number | null,
    public authorId: number,
    public title: string,
    public body: string,
  ) {}
}

export class Comment {
  constructor(public id: number | null, public postId: number, public body: string) {}
}
