// deno-fmt-ignore-file
// deno-lint-ignore-file
// Written by views:check --types from the views' declarations. Do not edit.
import type { PageLinks as PageLinks_1 } from "@opulent/framework/hono";
import type { AuditEntry as AuditEntry_2 } from "./entities.ts";
import type { SubmittedForm as SubmittedForm_3 } from "@opulent/framework/hono";
import type { Customer as Customer_4 } from "./entities.ts";
import type { Loaded as Loaded_5 } from "@opulent/framework";
import type { model as model_6 } from "./model.ts";
import type { Invoice as Invoice_7 } from "./entities.ts";
import type { Page as Page_8 } from "@opulent/framework";
import type { Member as Member_9 } from "./entities.ts";

interface Given {
  "Activity": { entries: AuditEntry_2[]; links: PageLinks_1 };
  "Customers": { customers: (Customer_4 & { invoicesCount: number })[]; deleted: Customer_4[]; form: SubmittedForm_3 };
  "Error": { status: number; message: string };
  "Field": { form: SubmittedForm_3; name: string; attributes?: Record<string, unknown> };
  "Invoice": { invoice: Loaded_5<typeof model_6, "invoices", "customer" | "lines"> };
  "InvoiceForm": { form: SubmittedForm_3; customers: Customer_4[]; invoice?: Invoice_7 };
  "Invoices": {
  found: Page_8<Loaded_5<typeof model_6, "invoices", "customer">>;
  links: PageLinks_1;
  search: string;
  status?: string;
};
  "Layout": {};
  "MemberFields": { form: SubmittedForm_3 };
  "Members": { members: Member_9[]; form: SubmittedForm_3 };
  "Pager": { links: PageLinks_1 };
  "Report": {
  rows: { name: string; invoices: number; billed: string | number; unpaid: string | number }[];
};
  "SignIn": { form: SubmittedForm_3 };
  "SignUp": { form: SubmittedForm_3 };
}

interface Built {
  "Layout": { member?: Required<Member_9>; flash?: string };
}

/** Each view's variables, for `IViews<Views>`. */
export interface Views {
  "Activity": Omit<Given["Activity"] & Given["Layout"], keyof (Built["Layout"])> & Partial<Built["Layout"]>;
  "Customers": Omit<Given["Customers"] & Given["Layout"], keyof (Built["Layout"])> & Partial<Built["Layout"]>;
  "Error": Omit<Given["Error"] & Given["Layout"], keyof (Built["Layout"])> & Partial<Built["Layout"]>;
  "Field": Given["Field"];
  "Invoice": Omit<Given["Invoice"] & Given["Layout"], keyof (Built["Layout"])> & Partial<Built["Layout"]>;
  "InvoiceForm": Omit<Given["InvoiceForm"] & Given["Layout"], keyof (Built["Layout"])> & Partial<Built["Layout"]>;
  "Invoices": Omit<Given["Invoices"] & Given["Layout"], keyof (Built["Layout"])> & Partial<Built["Layout"]>;
  "Layout": Omit<Given["Layout"], keyof (Built["Layout"])> & Partial<Built["Layout"]>;
  "MemberFields": Given["MemberFields"];
  "Members": Omit<Given["Members"] & Given["Layout"], keyof (Built["Layout"])> & Partial<Built["Layout"]>;
  "Pager": Given["Pager"];
  "Report": Omit<Given["Report"] & Given["Layout"], keyof (Built["Layout"])> & Partial<Built["Layout"]>;
  "SignIn": Omit<Given["SignIn"] & Given["Layout"], keyof (Built["Layout"])> & Partial<Built["Layout"]>;
  "SignUp": Omit<Given["SignUp"] & Given["Layout"], keyof (Built["Layout"])> & Partial<Built["Layout"]>;
  [shared: symbol]: Built["Layout"];
}
