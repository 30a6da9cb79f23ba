/** How to finish an attribute that was held back from its first value on. */
export interface Hold {
  /** For a URL, the static text before the hold. */
  readonly urlStart?: string;
  readonly isMedia: boolean;
  readonly isUnquoted: boolean;
  readonly isWholeValue: boolean;
}

/** Where in a text a held attribute ends. */
export interface Release extends Hold {
  readonly index: number;
}

/** Where an HTML tag's `<` stands: in which of a view's texts, and at which index. */
export interface TagStart {
  readonly text: number;
  readonly index: number;
}

/** What a text ends that an earlier one began. */
export interface Endings {
  release?: Release;
  /** The index of the `>` of the tag that was open. */
  tagEnd?: number;
}
