// No class names its organisation: the model fills that in, and limits every read to it.

export class Organisation {
  id!: number;
  /** The number of its latest invoice. */
  lastNumber!: number;

  constructor(public name: string) {}
}

export class Member {
  id!: number;
  organisation?: Organisation;

  constructor(public name: string, public email: string, public passwordHash: string) {}
}

export class Customer {
  id!: number;
  deletedAt!: Date | null;
  invoices?: Invoice[];

  constructor(public name: string, public email: string) {}
}

export class Line {
  id!: number;
  invoice?: Invoice;

  constructor(public text: string, public quantity: number, public price: string) {}

  /** Whole cents add up exactly, and fractions do not. */
  get cents(): number {
    return this.quantity * Math.round(Number(this.price) * 100);
  }
}

/** What a member decides about an invoice. */
export interface Terms {
  customerId: number;
  dueOn: string;
  lines: Pick<Line, "text" | "quantity" | "price">[];
}

export class Invoice {
  id!: number;
  customerId!: number;
  status!: "open" | "overdue" | "paid";
  dueOn!: string;
  total!: string;
  version!: number;
  customer?: Customer;
  lines?: Line[];

  constructor(public number: number) {}

  setTerms({ customerId, dueOn, lines }: Terms): this {
    if (dueOn !== this.dueOn) this.status = "open";
    this.customerId = customerId;
    this.dueOn = dueOn;
    this.lines = lines.map(({ text, quantity, price }) => new Line(text, quantity, price));
    this.total = (this.lines.reduce((sum, line) => sum + line.cents, 0) / 100).toFixed(2);
    return this;
  }
}

export class AuditEntry {
  id!: number;
  createdAt!: Date;

  constructor(public actor: string, public text: string) {}
}
