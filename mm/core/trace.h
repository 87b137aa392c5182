/* SPDX-License-Identifier: GPL-2.0 */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM rover

#if !defined(_ROVER_MM_CORE_TRACE_H) || defined(TRACE_HEADER_MULTI_READ)
#define _ROVER_MM_CORE_TRACE_H

#include <linux/tracepoint.h>

#include "compat.h"

#ifndef TRACE_HEADER_MULTI_READ
/*
 * On while there is more to do for every block: a tracepoint, or init_on_alloc
 * or init_on_free; and for a free, on a machine with several nodes. That way a fast
 * path has one static branch and not three.
 */
DECLARE_STATIC_KEY_FALSE(rover_allocs_watched);
DECLARE_STATIC_KEY_FALSE(rover_frees_watched);

int rover_watch_allocs(void);
void rover_unwatch_allocs(void);
int rover_watch_frees(void);
void rover_unwatch_frees(void);
#endif

/* The fields are named as in kmem:kmalloc and kmem:kfree, for the same tools. */
TRACE_EVENT_FN(rover_alloc,
	       TP_PROTO(const char *zone, const void *ptr, size_t bytes_req, size_t bytes_alloc,
			gfp_t gfp, unsigned long call_site),
	       TP_ARGS(zone, ptr, bytes_req, bytes_alloc, gfp, call_site),
	       TP_STRUCT__entry(__field(unsigned long, call_site)
				__field(const void *, ptr)
				__field(size_t, bytes_req)
				__field(size_t, bytes_alloc)
				__field(unsigned int, gfp_flags)
				__string(zone, zone)),
	       TP_fast_assign(__entry->call_site = call_site;
			      __entry->ptr = ptr;
			      __entry->bytes_req = bytes_req;
			      __entry->bytes_alloc = bytes_alloc;
			      __entry->gfp_flags = (__force unsigned int)gfp;
			      rover_assign_str(zone, zone);),
	       TP_printk("call_site=%pS ptr=%p bytes_req=%zu bytes_alloc=%zu gfp_flags=%#x zone=%s",
			 (void *)__entry->call_site, __entry->ptr, __entry->bytes_req,
			 __entry->bytes_alloc, __entry->gfp_flags, __get_str(zone)),
	       rover_watch_allocs, rover_unwatch_allocs
);

TRACE_EVENT_FN(rover_free,
	       TP_PROTO(const char *zone, const void *ptr, unsigned long call_site),
	       TP_ARGS(zone, ptr, call_site),
	       TP_STRUCT__entry(__field(unsigned long, call_site)
				__field(const void *, ptr)
				__string(zone, zone)),
	       TP_fast_assign(__entry->call_site = call_site;
			      __entry->ptr = ptr;
			      rover_assign_str(zone, zone);),
	       TP_printk("call_site=%pS ptr=%p zone=%s",
			 (void *)__entry->call_site, __entry->ptr, __get_str(zone)),
	       rover_watch_frees, rover_unwatch_frees
);

DECLARE_EVENT_CLASS(rover_held,
		    TP_PROTO(const char *zone, size_t bytes, size_t held),
		    TP_ARGS(zone, bytes, held),
		    TP_STRUCT__entry(__field(size_t, bytes)
				     __field(size_t, held)
				     __string(zone, zone)),
		    TP_fast_assign(__entry->bytes = bytes;
				   __entry->held = held;
				   rover_assign_str(zone, zone);),
		    TP_printk("zone=%s bytes=%zu held=%zu",
			      __get_str(zone), __entry->bytes, __entry->held)
);

DEFINE_EVENT(rover_held, rover_grow,
	     TP_PROTO(const char *zone, size_t bytes, size_t held),
	     TP_ARGS(zone, bytes, held)
);

DEFINE_EVENT(rover_held, rover_shrink,
	     TP_PROTO(const char *zone, size_t bytes, size_t held),
	     TP_ARGS(zone, bytes, held)
);

TRACE_EVENT(rover_error,
	    TP_PROTO(const char *zone, const char *mistake, unsigned long call_site),
	    TP_ARGS(zone, mistake, call_site),
	    TP_STRUCT__entry(__field(unsigned long, call_site)
			     __string(zone, zone)
			     __string(mistake, mistake)),
	    TP_fast_assign(__entry->call_site = call_site;
			   rover_assign_str(zone, zone);
			   rover_assign_str(mistake, mistake);),
	    TP_printk("call_site=%pS zone=%s mistake=%s",
		      (void *)__entry->call_site, __get_str(zone), __get_str(mistake))
);

#endif /* _ROVER_MM_CORE_TRACE_H */

#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH core
#define TRACE_INCLUDE_FILE trace
#include <trace/define_trace.h>
