import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { test } from "node:test";
import { compare } from "../../scripts/header/compare.ts";
import { parseHeader } from "../../scripts/header/parse.ts";
import { runScript, temporaryFolder } from "../support/index.ts";

const HEADER = `
#pragma once
#ifdef __cplusplus
extern "C" {
#endif
#define DUCKDB_C_API \\
  __declspec(dllimport)
typedef uint64_t idx_t;
typedef enum DUCKDB_TYPE {
  DUCKDB_TYPE_INVALID = 0,
  //! A comment; with { marks.
  DUCKDB_TYPE_TIME_TZ = 30,
} DUCKDB_TYPE;
typedef DUCKDB_TYPE duckdb_type;
typedef enum { DUCKDB_ERROR_INVALID, DUCKDB_ERROR_OUT_OF_RANGE } duckdb_error_type;
typedef enum duckdb_state { DuckDBSuccess = 0, DuckDBError = 1 } duckdb_state;
typedef struct _duckdb_value { void *internal_ptr; } * duckdb_value;
typedef struct duckdb_date duckdb_date;
typedef struct { uint64_t lower; int64_t upper; } duckdb_hugeint;
typedef struct { uint8_t width; uint8_t scale; duckdb_hugeint value; } duckdb_decimal;
typedef struct { union { struct { uint32_t length; char inlined[12]; } inlined; char *ptr; } value; } duckdb_string_t;
typedef struct { double percentage; uint64_t done; uint64_t total; } duckdb_progress;
typedef void (*duckdb_callback)(void *data);
struct duckdb_date { int32_t days; };
/* DUCKDB_C_API void duckdb_gone(); */
DUCKDB_C_API const char *duckdb_version(void);
DUCKDB_C_API duckdb_value duckdb_create_date(duckdb_date input);
DUCKDB_C_API void duckdb_set(duckdb_value value, const char *name,
                             idx_t index, bool flag, duckdb_callback callback);
DUCKDB_C_API duckdb_state duckdb_run(duckdb_value value, idx_t count);
DUCKDB_C_API duckdb_value duckdb_create_decimal(duckdb_decimal input);
DUCKDB_C_API uint32_t duckdb_length(duckdb_string_t text);
DUCKDB_C_API duckdb_progress duckdb_query_progress(duckdb_value connection);
#ifdef __cplusplus
}
#endif
`;

const TABLES = {
  direct: {
    duckdb_version: [[], "ptr"],
    duckdb_create_date: [["i32"], "ptr"],
    duckdb_set: [["ptr", "bytes", "idx", "bool", "ptr"], "void"],
  },
  blocking: { duckdb_run: [["ptr", "idx"], "i32"] },
  byValue: { duckdb_create_decimal: 24, duckdb_length: 16 },
  returnsStruct: { duckdb_query_progress: 24 },
  typeIds: { INVALID: 0, TIME_TZ: 30 },
  errorKinds: ["Invalid", "OutOfRange"],
};

test("tables that agree with the header have no fault", () => {
  assert.deepEqual(compare(TABLES, parseHeader(HEADER)), { faults: [], notes: [] });
});

for (
  const [before, after, fault] of [
    ["duckdb_version(void)", "duckdb_release(void)", "duckdb_version is not in the header"],
    ["duckdb_version(void)", "duckdb_version(int style)", "duckdb_version takes 1 parameters, not 0"],
    ["const char *duckdb_version", "char duckdb_version", "duckdb_version returns i8, not ptr"],
    ["idx_t index", "uint32_t index", "duckdb_set parameter 3 is u32, not idx"],
    ["int32_t days", "int64_t days", "duckdb_create_date parameter 1 is a struct of 8 bytes, not i32"],
    ["duckdb_state duckdb_run", "idx_t duckdb_run", "duckdb_run returns u64, not i32"],
    ["idx_t count", "double count", "duckdb_run cannot go through the bridge"],
    ["duckdb_hugeint value;", "int64_t value;", "duckdb_create_decimal takes a struct of 16 bytes, not a struct of 24"],
    ["inlined[12]", "inlined[13]", "duckdb_length takes a struct of 24 bytes"],
    ["int64_t upper", "double upper", "duckdb_create_decimal takes a struct with a floating-point field"],
    [
      "double percentage",
      "int64_t percentage",
      "duckdb_query_progress returns a struct of 24 bytes, not 24 bytes of a double",
    ],
    ["TIME_TZ = 30", "TIME_TZ = 31", "duckdb_type TIME_TZ is 31 in the header, not 30"],
    [
      "DUCKDB_ERROR_INVALID,",
      "DUCKDB_ERROR_INVALID, DUCKDB_ERROR_NEW,",
      "duckdb_error_type OutOfRange is 2 in the header",
    ],
  ]
) {
  test(`a header with "${after}" for "${before}" is a fault`, () => {
    const { faults } = compare(TABLES, parseHeader(HEADER.replace(before, after)));
    assert.ok(faults.at(-1)?.startsWith(fault), faults.join("\n"));
  });
}

test("an id that only the header has is a note", () => {
  assert.deepEqual(compare(TABLES, parseHeader(HEADER.replace("= 30,", "= 30, DUCKDB_TYPE_NEW = 42,"))), {
    faults: [],
    notes: ["DUCKDB_TYPE_NEW (42) is unknown to the binding"],
  });
});

test("the script checks the real tables, and fails for a header that lacks them or is not there", async () => {
  using folder = temporaryFolder();
  writeFileSync(folder.file("duckdb.h"), HEADER);
  const { code, stdout } = await runScript("scripts/check-header.ts", [folder.file("duckdb.h")]);
  assert.equal(code, 1);
  for (const name of ["duckdb_connect", "duckdb_query", "duckdb_fetch_chunk"]) {
    assert.match(stdout, new RegExp(`^fault: ${name} is not in the header$`, "m"));
  }
  assert.doesNotMatch(stdout, /duckdb_create_date|duckdb_create_decimal |duckdb_query_progress|TIME_TZ|OutOfRange/);
  assert.match((await runScript("scripts/check-header.ts", ["none.h"])).stderr, /Expected the path of one duckdb\.h/);
});
