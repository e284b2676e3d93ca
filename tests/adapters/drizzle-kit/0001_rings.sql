CREATE TABLE "eggs" (
	"duck" integer NOT NULL,
	"number" smallint NOT NULL,
	CONSTRAINT "eggs_duck_number_pk" PRIMARY KEY("duck","number")
);
--> statement-breakpoint
ALTER TABLE "ducks" ALTER COLUMN "weight" SET DATA TYPE numeric(6, 2);--> statement-breakpoint
ALTER TABLE "ducks" ADD COLUMN "ring" text;--> statement-breakpoint
ALTER TABLE "ducks" ADD COLUMN "wild" boolean DEFAULT false NOT NULL;--> statement-breakpoint
ALTER TABLE "ducks" ADD COLUMN "laid" date[] DEFAULT '{}' NOT NULL;--> statement-breakpoint
ALTER TABLE "eggs" ADD CONSTRAINT "eggs_duck_ducks_id_fk" FOREIGN KEY ("duck") REFERENCES "public"."ducks"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "ducks" ADD CONSTRAINT "ducks_ring_unique" UNIQUE("ring");