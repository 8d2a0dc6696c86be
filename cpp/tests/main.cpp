#define BOOST_TEST_MODULE netrecon
#include <boost/test/included/unit_test.hpp>
