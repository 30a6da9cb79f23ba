class Company {
  id!: number;
  companyName!: string;
  contactName!: string;
  contactTitle!: string;
  address!: string;
  city!: string;
  region!: string | null;
  postalCode!: string;
  country!: string;
  phone!: string;
}

export class Customer extends Company {}

export class Supplier extends Company {}

export class Product {
  id!: number;
  supplierId!: number;
  name!: string;
  packing!: string;
  cents!: number;
  stock!: number;
  onOrder!: number;
  reorderLevel!: number;
  supplier?: Supplier;
}

export class Order {
  id!: number;
  customerId!: number;
  orderedOn!: string;
  shippedOn!: string | null;
  freight!: number;
  shipName!: string;
  shipCity!: string;
  shipCountry!: string;
  lines?: Line[];
}

export class Line {
  id!: number;
  orderId!: number;
  productId!: number;
  cents!: number;
  quantity!: number;
  product?: Product;
}

export class Fortune {
  id!: number;
  message!: string;
}
