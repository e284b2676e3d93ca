DROP TABLE "aardvarks" CASCADE;--> statement-breakpoint
DROP TABLE "ants" CASCADE;