// Loops over a vector's strings, and over printed JSON. JavaScript has no quick way to copy many short runs of bytes.
// Each may write, and those over JSON also read, up to 16 bytes past the end of its text.
typedef unsigned char byte;
typedef struct { unsigned length, prefix; word pointer; } StringCell;

static inline __attribute__((always_inline)) int is_valid(byte *mask, word row) {
  return !mask || mask[row >> 3] >> (row & 7) & 1;
}

static inline __attribute__((always_inline)) void copy_string(byte *to, StringCell *cell, word length) {
  if (length <= 12) __builtin_memcpy(to, &cell->prefix, 12);
  else os->copy((word)to, cell->pointer, length);
}

static inline __attribute__((always_inline)) byte *copy_padded(byte *to, byte *from, word length) {
  for (word at = 0; at < length; at += 16) __builtin_memcpy(to + at, from + at, 16);
  return to + length;
}

// Notes where each string would end if they lay end to end, and gives their whole length. A NULL takes no room.
word measure_strings(StringCell *cells, word count, byte *mask, int *offsets) {
  word total = 0;
  for (word row = 0; row < count; row++) offsets[row + 1] = total += is_valid(mask, row) ? cells[row].length : 0;
  return total;
}

// Lays the strings end to end, as they were measured.
void pack_strings(StringCell *cells, word count, int *offsets, byte *to) {
  for (word row = 0; row < count; row++) copy_string(to + offsets[row], cells + row, offsets[row + 1] - offsets[row]);
}

// Tests eight bytes at once for a control character, a quote or a backslash.
static int needs_escape(byte *text, word length) {
  const word ones = 0x0101010101010101;
  word found = 0;
  for (word at = 0, bytes; at < length; at += 8) {
    __builtin_memcpy(&bytes, text + at, 8);
    word special = ((bytes - ones * ' ') | ((bytes ^ ones * '"') - ones) | ((bytes ^ ones * '\\') - ones)) & ~bytes;
    found |= length - at < 8 ? special << 8 * (8 - (length - at)) : special;
  }
  return (found & ones * 0x80) != 0;
}

// Prints each string as JSON with a comma after it, and notes where that ends. Gives 0 if one needs an escape.
word quote_strings(StringCell *cells, word count, byte *mask, int *offsets, byte *start) {
  byte *to = start;
  for (word row = 0; row < count; row++) {
    if (is_valid(mask, row)) {
      word length = cells[row].length;
      *to++ = '"';
      copy_string(to, cells + row, length);
      if (needs_escape(to, length)) return 0;
      to += length;
      *to++ = '"';
    } else {
      __builtin_memcpy(to, "null", 4);
      to += 4;
    }
    *to++ = ',';
    offsets[row + 1] = to - start;
  }
  return 1;
}

typedef struct PrintedField { byte *key; word key_length; byte *text; int *offsets; } PrintedField;
typedef struct Records { word count, width; byte *mask; int *ends; word closing, separator; } Records;

// Joins printed fields into records from offset `at` on, and gives where the last ends. Each field's comma is there
// already, and the last one's becomes the closing bracket.
word join_records(Records *records, PrintedField *fields, byte *start, word at) {
  byte *to = start + at;
  for (word row = 0; row < records->count; row++) {
    if (is_valid(records->mask, row)) {
      for (PrintedField *field = fields, *end = fields + records->width; field < end; field++) {
        int *offsets = field->offsets + row;
        to = copy_padded(to, field->key, field->key_length);
        to = copy_padded(to, field->text + offsets[0], offsets[1] - offsets[0]);
      }
      to[-1] = records->closing;
    } else {
      __builtin_memcpy(to, "null", 4);
      to += 4;
    }
    *to++ = records->separator;
    records->ends[row + 1] = to - start;
  }
  return to - start;
}
