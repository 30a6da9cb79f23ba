import { z } from "zod";

const text = (most: number) =>
  z.string("Fill this in.").trim().min(1, "Fill this in.").max(
    most,
    `Keep it to ${most} characters.`,
  );

const whole = (least: number, most: number, message: string) =>
  z.coerce.number(message).int(message).min(least, message).max(most, message);

const email = text(190).toLowerCase().pipe(z.email("That is not an email address."));

export const SignIn = z.object({ email, password: z.string() });

export const NewMember = z.object({
  name: text(100),
  email,
  password: z.string().min(10, "Use at least 10 characters."),
});

export const SignUp = NewMember.extend({ organisation: text(100) });

export const NewCustomer = z.object({ name: text(100), email });

const NewLine = z.object({
  text: text(200),
  quantity: whole(1, 9999, "From 1 to 9999."),
  price: z.string().trim().regex(/^\d{1,6}(\.\d\d?)?$/, "Such as 12.50."),
});

export const NewInvoice = z.object({
  customerId: whole(1, 2 ** 31 - 1, "Choose a customer."),
  dueOn: z.iso.date("Choose a date."),
  lines: z.array(NewLine, "Add a line.").max(100, "An invoice has at most 100 lines."),
});

export const EditedInvoice = NewInvoice.extend({
  version: whole(1, 2 ** 31 - 1, "Open the form again."),
});

/** A list's query string. A broken link gets the first page. */
export const Listing = z.object({
  search: z.string().trim().catch(""),
  status: z.enum(["open", "overdue", "paid"]).optional().catch(undefined),
  page: z.coerce.number().int().min(1).max(1e6).catch(1),
});
