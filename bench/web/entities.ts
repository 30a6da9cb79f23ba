export class Item {
  id!: number;
  name!: string;
  score!: number;
}

export class Counter {
  id!: number;
  name!: string;
  score!: number;
}

export class Fortune {
  id!: number;
  message!: string;
}

export class User {
  id!: number;
  username!: string;
  bio!: string;
  followers?: User[];
}

export class Tag {
  id!: number;
  name!: string;
}

export class Article {
  id!: number;
  authorId!: number;
  slug!: string;
  title!: string;
  author?: User;
  tags?: Tag[];
  favorites?: User[];
}
