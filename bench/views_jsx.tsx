// The page of components in Hono's JSX, which Deno precompiles: its fastest form.
import type { Child } from "hono/jsx";

interface Post {
  title: string;
  author: string;
  summary: string;
}

function Card({ title, footer, children }: { title: string; footer?: Child; children?: Child }) {
  return (
    <section>
      <h2>{title}</h2>
      <div>{children}</div>
      {footer && <footer>{footer}</footer>}
    </section>
  );
}

export function cardsInJsx({ posts }: { posts: Post[] }): string {
  const page = (
    <main>
      {posts.map((post) => (
        <Card title={post.title} footer={<i>{post.author}</i>}>
          <p>{post.summary}</p>
        </Card>
      ))}
    </main>
  );
  return page.toString();
}
