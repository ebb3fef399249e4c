/* Prints a tree as the parser of the kernel's conf has read it. It is linked with that parser's objects. */
#include <stdio.h>

#include "lkc.h"

static void line(const char *label, struct expr *expr)
{
	printf(" %s ", label);
	expr_fprint(expr, stdout);
}

int main(int count, char **words)
{
	struct menu *menu;
	struct property *prop;

	conf_parse(words[1]);
	menu_for_each_entry(menu) {
		printf("entry %s", menu->sym && menu->sym->name ? menu->sym->name : "-");
		line("depends", menu->dep);
		for (prop = menu->sym ? menu->sym->prop : NULL; prop; prop = prop->next) {
			if (prop->menu != menu)
				continue;
			printf("\n %s %s", prop_get_type_name(prop->type), prop->text ? prop->text : "");
			line("value", prop->expr);
			line("if", prop->visible.expr);
		}
		printf("\n help <%s>\n", menu->help ? menu->help : "");
	}
	return 0;
}
