CREATE SCHEMA "archive";
--> statement-breakpoint
CREATE TYPE "public"."species" AS ENUM('mallard', 'teal');--> statement-breakpoint
CREATE SEQUENCE "public"."duck_ids" INCREMENT BY 1 MINVALUE 1 MAXVALUE 9223372036854775807 START WITH 1 CACHE 1;--> statement-breakpoint
CREATE TABLE "aardvarks" (
	"id" integer PRIMARY KEY NOT NULL
);
--> statement-breakpoint
CREATE TABLE "ants" (
	"eater" integer
);
--> statement-breakpoint
CREATE TABLE "ducks" (
	"id" integer PRIMARY KEY DEFAULT nextval('duck_ids') NOT NULL,
	"pond" uuid,
	"name" text NOT NULL,
	"shout" text GENERATED ALWAYS AS (upper(name)) STORED,
	"species" "species" DEFAULT 'teal' NOT NULL,
	"tags" text[] DEFAULT '{"new","not, yet; seen"}' NOT NULL,
	"notes" jsonb DEFAULT '{"eggs":0}'::jsonb,
	"seen" timestamp (3) with time zone DEFAULT now(),
	"weight" integer,
	CONSTRAINT "named" CHECK ("ducks"."name" <> '')
);
--> statement-breakpoint
CREATE TABLE "archive"."logs" (
	"line" text,
	"grid" integer[][] DEFAULT '{{1,2}}'
);
--> statement-breakpoint
CREATE TABLE "ponds" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"name" varchar(40) NOT NULL,
	CONSTRAINT "ponds_name_unique" UNIQUE("name")
);
--> statement-breakpoint
ALTER TABLE "ants" ADD CONSTRAINT "ants_eater_aardvarks_id_fk" FOREIGN KEY ("eater") REFERENCES "public"."aardvarks"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "ducks" ADD CONSTRAINT "ducks_pond_ponds_id_fk" FOREIGN KEY ("pond") REFERENCES "public"."ponds"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
CREATE INDEX "ducks_name" ON "ducks" USING btree ("name" DESC NULLS LAST);--> statement-breakpoint
CREATE VIEW "public"."teals" AS (select "name" from "ducks" where "ducks"."species" = 'teal');